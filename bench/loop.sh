#!/bin/sh
# The usual shell loop, for one submission: loop.sh CASES WORK SOURCE. Prints its id and passes.
id=$(basename "$(dirname "$3")")
passed=0
if gcc "$3" -o "$2/$id"; then
    for input in "$1"/*.in; do
        timeout 2 "$2/$id" <"$input" >"$2/$id.out" &&
            diff -q "$2/$id.out" "${input%.in}.out" >/dev/null &&
            passed=$((passed + 1))
    done
fi
echo "$id $passed"
