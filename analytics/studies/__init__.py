"""The studies that cover several kinds of asset. Each kind's part is in its own package."""
