"""Inputs, tables, messages and layout. They know nothing of any one model."""
