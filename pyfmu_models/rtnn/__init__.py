"""The recurrent trainable neural network of Baruch et al. (2005, 2007), and control by it."""
