"""Study files, designs, and loading the models and tables that they name."""
