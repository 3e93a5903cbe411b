"""Messages for the user that can be translated later, and the exception that carries such a message."""

from collections.abc import Callable


class Text(str):
    """An English message that keeps its template, which can then be translated before its placeholders are filled.

    A value that is a Text is translated too. Any other, such as a name that a user typed, is left as it is.
    """

    template: str
    values: dict[str, object]

    def __new__(cls, template: str, /, **values: object) -> "Text":
        if isinstance(template, Text) and not values:
            return template
        text = super().__new__(cls, template.format(**values) if values else template)
        text.template = str(template)
        text.values = values
        return text

    def translated(self, translate: Callable[[str], str]) -> str:
        """Return the message with its template passed through `translate`, and its placeholders then filled."""
        values = dict(self.values)
        for name, value in self.values.items():
            if isinstance(value, Text):
                values[name] = value.translated(translate)
        try:
            template = translate(self.template)
            # A message without values may hold braces that are not placeholders.
            return template.format(**values) if values else template
        except (KeyError, IndexError, ValueError):
            # A translation with other placeholders is of no use.
            return str(self)


class Refusal(ValueError):
    """The exception for input that cannot be used. Its message is one sentence for the user, with cause and cure."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.text = Text(template, **values)
        super().__init__(self.text)
