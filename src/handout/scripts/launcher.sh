#!/bin/sh
# Starts labgrade with the C library that it was built for, whichever one this machine has.
lib=$(dirname "$0")/lib
exec "$lib/loader" --library-path "$lib" "$lib/labgrade" "$@"
