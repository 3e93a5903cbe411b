"""The characters that keys stand for in a typed number.

On some keyboard layouts the digit keys type other characters, so a number is read by key as well as by character.
"""

_DIGIT_KEYS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_CHARACTERS = {
    **{key: str(digit) for digit, key in enumerate(_DIGIT_KEYS)},
    **{f"NUMPAD_{digit}": str(digit) for digit in range(10)},
    "MINUS": "-",
    "NUMPAD_MINUS": "-",
    "PERIOD": ".",
    "NUMPAD_PERIOD": ".",
    "COMMA": ",",
    "BACK_SPACE": "\b",
}


def character_of_key(event_type: str) -> str:
    """Return the character that a key stands for in a number, or an empty string if it stands for none."""
    return _CHARACTERS.get(event_type, "")
