"""The settings of each page, in a module that is named as its route."""
