"""The panels of the data page. Their callbacks change the workspace ahead of the sidebar."""
