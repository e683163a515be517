"""Small tables that users fill in, such as holdings and bonds: their columns, and their reader."""
