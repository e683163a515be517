"""One module or package for each route, named as the route."""
