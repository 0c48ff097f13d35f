"""The ways to find a network's weights. All of them work on scaled signals."""
