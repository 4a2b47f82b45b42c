"""A classifier's optional ability to be saved in a form that needs no extra."""

from typing import Any, Protocol, TypeGuard

from afx.plugin.interfaces import Classifier


class ExportingClassifier(Classifier, Protocol):
    """A classifier that is saved as another, lighter one, as a network is saved as a graph."""

    def export(self, state: Any) -> tuple[Classifier, Any]:
        """Returns a registered classifier and a state that predict the same in a base install.

        One that cannot do so for this state says why with `afx.note`, and gives itself back.
        """


def exported(classifier: Classifier, state: Any) -> tuple[Classifier, Any]:
    """Converts a fitted classifier to the form in which it is saved.

    Args:
        classifier: The classifier plugin.
        state: What its `fit` returned.

    Returns:
        The classifier and state that its `export` gives, or the same two if it has no `export`.
    """
    return classifier.export(state) if _exports(classifier) else (classifier, state)


def _exports(classifier: object) -> TypeGuard[ExportingClassifier]:
    return callable(getattr(classifier, "export", None))
