"""The `.desk` file: its container, its stored classes, its checks and its migrations."""
