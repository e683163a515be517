"""What surrounds every page: the menu, the sidebar, links, saving and sign-in."""
