"""A sample submission, written for this lab: it reads without a prompt."""

import sys


def convert(text: str) -> float:
    return round((float(text) - 32) / 1.8, 3)


def ask() -> None:
    while True:
        answer = input()
        if answer == "quit":
            break
        print(f"{convert(answer)}C")


if sys.argv[1:]:
    for word in sys.argv[1:]:
        print(convert(word))
else:
    ask()
