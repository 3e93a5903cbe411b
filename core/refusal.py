"""The one exception that reaches a user."""


class Refusal(ValueError):
    """Input that cannot be worked with. The message is one sentence for the user: the cause and the cure."""
