"""Problems with a limit on the holdings: a search among sets of assets, and its proof."""
