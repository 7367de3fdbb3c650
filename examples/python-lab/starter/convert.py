"""Print each argument, in degrees Fahrenheit, as degrees Celsius on a line of its own.

Without arguments, ask for "Fahrenheit" until the answer is "quit", and reply to each
number with a line that holds the result, such as "37.78 C".
"""


def main() -> None:
    """Your code goes here."""


if __name__ == "__main__":
    main()
