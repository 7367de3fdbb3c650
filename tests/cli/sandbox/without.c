/* Runs a command on what looks like a lesser machine: `without namespaces,landlock COMMAND...`.
 * The calls fail as they do under Docker's default profile and on a kernel without Landlock. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static void refuse(int call, int error) {
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {4, code};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
        exit(100);
}

int main(int argc, char **argv) {
    enum { LANDLOCK_CREATE_RULESET = 444 };
    if (argc < 3) return 100;
    if (strstr(argv[1], "namespaces")) refuse(SYS_unshare, EPERM), refuse(SYS_personality, EPERM);
    /* Ubuntu 24.04 grants the namespace, and refuses a later step. */
    if (strstr(argv[1], "mounts")) refuse(SYS_mount, EACCES);
    if (strstr(argv[1], "landlock")) refuse(LANDLOCK_CREATE_RULESET, ENOSYS);
    if (strstr(argv[1], "users")) refuse(SYS_setresuid, EPERM);
    execv(argv[2], argv + 2);
    return 100;
}
