"""What every identification method is given, must offer, and is compared with."""
