"""The one reader of tables, which regions, variants, aliases and genes all go through."""
