"""What a model knows about the assets: scenarios and their means."""
