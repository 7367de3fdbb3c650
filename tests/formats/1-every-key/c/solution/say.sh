echo said "$@"
[ $# = 0 ] && exit
echo e >&2
exit 3
