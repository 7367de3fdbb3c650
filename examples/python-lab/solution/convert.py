"""The reference solution."""

import sys


def celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) * 5 / 9


def main() -> None:
    if len(sys.argv) > 1:
        for argument in sys.argv[1:]:
            print(celsius(float(argument)))
        return
    while (answer := input("Degrees Fahrenheit, or quit: ")) != "quit":
        print(f"That is {celsius(float(answer)):.2f} C.")


if __name__ == "__main__":
    main()
