"""The further execution rules of plans that recover and react."""
