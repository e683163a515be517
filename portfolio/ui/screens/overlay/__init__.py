"""The page on timing overlays."""
