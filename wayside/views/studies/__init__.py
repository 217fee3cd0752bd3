"""The studies that cover several kinds of asset. Any study's view is a module with `text`, `sheet` and `figures`."""
