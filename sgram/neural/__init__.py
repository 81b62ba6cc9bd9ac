"""All that needs PyTorch: pretrained encoders for alignment, and translation with attention."""
