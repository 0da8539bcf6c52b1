"""Statistics on arrays and datasets. Nothing here simulates or opens a store."""
