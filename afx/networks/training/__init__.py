"""Networks as classifiers, trained with Lightning. Needs the `deep` extra."""
