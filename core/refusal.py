"""Words for the user, and the one exception that reaches one."""

from collections.abc import Callable


class Text(str):
    """English words that remember their template, so that it can be translated before its placeholders are filled.

    A value that is a Text is translated too. Any other, such as a name that a user typed, is left as it is.
    """

    template: str
    values: dict[str, object]

    def __new__(cls, template: str, /, **values: object) -> "Text":
        if isinstance(template, Text) and not values:
            return template
        text = super().__new__(cls, template.format(**values) if values else template)
        text.template, text.values = str(template), values
        return text

    def translated(self, translate: Callable[[str], str]) -> str:
        values = {name: v.translated(translate) if isinstance(v, Text) else v for name, v in self.values.items()}
        try:
            return translate(self.template).format(**values) if values else translate(self.template)
        except (KeyError, IndexError, ValueError):
            # A translation with other placeholders is of no use.
            return str(self)


class Refusal(ValueError):
    """Input that cannot be worked with. The message is one sentence for the user: the cause and the cure."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.text = Text(template, **values)
        super().__init__(self.text)
