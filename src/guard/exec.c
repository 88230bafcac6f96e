/* Passes the guard on to the programs that this one starts, even if it gives them an environment of
 * their own, and reports each, so that one which never loads the guard is known. These functions
 * may run in a child of vfork, so they use only the stack. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lock.h"
#include "process.h"
#include "report.h"

#define PRELOAD "LD_PRELOAD="
#define SETTING "ARENA_GUARD_"

enum { MOST_SETTINGS = 8, TEXT_SIZE = 4200 };

typedef int executor(const char *, char *const *, char *const *);
typedef int spawner(pid_t *, const char *, const posix_spawn_file_actions_t *,
                    const posix_spawnattr_t *, char *const *, char *const *);

static executor *libc_execve, *libc_execvpe;
static spawner *libc_spawn, *libc_spawnp;
static int (*libc_system)(const char *);
static FILE *(*libc_popen)(const char *, const char *);
static char settings[MOST_SETTINGS][TEXT_SIZE];
static const char *library = "";

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

__attribute__((constructor)) static void prepare(void) {
    if (libc_execve != NULL) return;
    *(void **)&libc_execve = dlsym(RTLD_NEXT, "execve");
    *(void **)&libc_execvpe = dlsym(RTLD_NEXT, "execvpe");
    *(void **)&libc_spawn = dlsym(RTLD_NEXT, "posix_spawn");
    *(void **)&libc_spawnp = dlsym(RTLD_NEXT, "posix_spawnp");
    *(void **)&libc_system = dlsym(RTLD_NEXT, "system");
    *(void **)&libc_popen = dlsym(RTLD_NEXT, "popen");
    Dl_info ours;
    if (dladdr(settings, &ours) != 0) library = ours.dli_fname;
    size_t count = 0;
    for (char **entry = environ; entry != NULL && *entry != NULL && count < MOST_SETTINGS; entry++)
        if (starts_with(*entry, SETTING) && strlen(*entry) < TEXT_SIZE)
            memcpy(settings[count++], *entry, strlen(*entry) + 1);
}

static size_t count_words(char *const *words) {
    size_t count = 0;
    while (words != NULL && words[count] != NULL) count++;
    return count;
}

/* `to` has room for MOST_SETTINGS + 2 more. An `arena guard` within the guard keeps its own. */
static char *const *with_guard(char *const *from, char **to, char preload[TEXT_SIZE]) {
    size_t count = 0;
    const char *others = "";
    bool has_settings = false;
    prepare();
    for (; from != NULL && *from != NULL; from++) {
        has_settings = has_settings || starts_with(*from, SETTING "REPORT=");
        if (starts_with(*from, PRELOAD))
            others = *from + strlen(PRELOAD);
        else
            to[count++] = *from;
    }
    if (strlen(library) + strlen(others) + sizeof PRELOAD + 1 > TEXT_SIZE) return NULL;
    if (has_settings && strstr(others, "guard.so") != NULL) return NULL;
    stpcpy(stpcpy(stpcpy(stpcpy(preload, PRELOAD), library), *others ? ":" : ""), others);
    to[count++] = preload;
    for (size_t i = 0; !has_settings && i < MOST_SETTINGS && settings[i][0] != '\0'; i++)
        to[count++] = settings[i];
    to[count] = NULL;
    return to;
}

static void announce(const char *kind, pid_t process, const char *path) {
    int error = errno;
    guard_report((record){kind, .offset = process, .name = path});
    errno = error;
}

static int execute(executor **way, const char *path, char *const *words, char *const *environment) {
    char *entries[count_words(environment) + MOST_SETTINGS + 2];
    char preload[TEXT_SIZE];
    char *const *changed = with_guard(environment, entries, preload);
    guard_check_heap();
    announce("exec", getpid(), path);
    (*way)(path, words, changed != NULL ? changed : environment);
    announce("no_exec", getpid(), path);
    return -1;
}

static int spawn(spawner **way, pid_t *process, const char *path,
                 const posix_spawn_file_actions_t *actions, const posix_spawnattr_t *attributes,
                 char *const *words, char *const *environment) {
    char *entries[count_words(environment) + MOST_SETTINGS + 2];
    char preload[TEXT_SIZE];
    char *const *changed = with_guard(environment, entries, preload);
    pid_t child;
    int error =
        (*way)(&child, path, actions, attributes, words, changed != NULL ? changed : environment);
    if (error == 0) announce("exec", child, path);
    if (error == 0 && process != NULL) *process = child;
    return error;
}

static int execute_list(executor **way, const char *path, const char *first, va_list rest,
                        bool has_environment) {
    size_t count = 1;
    va_list counting;
    va_copy(counting, rest);
    for (const char *word = first; word != NULL; word = va_arg(counting, char *)) count++;
    va_end(counting);
    char *words[count];
    words[0] = (char *)first;
    for (size_t i = 1; i < count; i++) words[i] = va_arg(rest, char *);
    return execute(way, path, words, has_environment ? va_arg(rest, char **) : environ);
}

REPLACES int execve(const char *path, char *const words[], char *const environment[]) {
    return execute(&libc_execve, path, words, environment);
}

REPLACES int execvpe(const char *name, char *const words[], char *const environment[]) {
    return execute(&libc_execvpe, name, words, environment);
}

REPLACES int execv(const char *path, char *const words[]) {
    return execute(&libc_execve, path, words, environ);
}

REPLACES int execvp(const char *name, char *const words[]) {
    return execute(&libc_execvpe, name, words, environ);
}

REPLACES int execveat(int folder, const char *path, char *const words[], char *const environment[],
                      int flags) {
    char *entries[count_words(environment) + MOST_SETTINGS + 2];
    char preload[TEXT_SIZE];
    char *const *changed = with_guard(environment, entries, preload);
    const char *name = *path == '\0' && count_words(words) > 0 ? words[0] : path;
    guard_check_heap();
    announce("exec", getpid(), name);
    syscall(SYS_execveat, folder, path, words, changed != NULL ? changed : environment, flags);
    announce("no_exec", getpid(), name);
    return -1;
}

REPLACES int fexecve(int file, char *const words[], char *const environment[]) {
    return execveat(file, "", words, environment, AT_EMPTY_PATH);
}

/* libc starts a command's shell with the environment as it is. If that has lost the guard, the
 * command is made to put it back. */
static const char *with_exports(const char *command, char *to) {
    char *entries[MOST_SETTINGS + 3];
    char preload[TEXT_SIZE];
    char *own[] = {getenv("LD_PRELOAD"), NULL};
    if (own[0] != NULL) own[0] -= strlen(PRELOAD); /* the whole entry */
    if (with_guard(own, entries, preload) == NULL) return command;
    char *end = stpcpy(to, "export");
    for (char **entry = entries; *entry != NULL; entry++) {
        end = stpcpy(end, " '");
        for (const char *at = *entry; *at != '\0'; at++)
            end = *at == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, at, 1);
        end = stpcpy(end, "'");
    }
    stpcpy(stpcpy(end, "; "), command);
    return to;
}

/* Returns the room that with_exports needs, or 1 if the environment still has the guard. */
static size_t room_for_exports(const char *command) {
    const char *others = getenv("LD_PRELOAD");
    prepare();
    if (command == NULL ||
        (others != NULL && strstr(others, "guard.so") && getenv(SETTING "REPORT")))
        return 1;
    size_t size =
        sizeof "export; " PRELOAD + strlen(library) + (others != NULL ? strlen(others) : 0);
    for (size_t i = 0; i < MOST_SETTINGS; i++) size += strlen(settings[i]) + 1;
    return 4 * size + strlen(command);
}

REPLACES int system(const char *command) {
    char exporting[room_for_exports(command)];
    return libc_system(sizeof exporting > 1 ? with_exports(command, exporting) : command);
}

REPLACES FILE *popen(const char *command, const char *mode) {
    char exporting[room_for_exports(command)];
    return libc_popen(sizeof exporting > 1 ? with_exports(command, exporting) : command, mode);
}

#define LISTING(name, way, has_environment)                                                        \
    REPLACES int name(const char *path, const char *first, ...) {                                  \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        int result = execute_list(way, path, first, rest, has_environment);                        \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

LISTING(execl, &libc_execve, false)
LISTING(execle, &libc_execve, true)
LISTING(execlp, &libc_execvpe, false)

REPLACES int posix_spawn(pid_t *process, const char *path,
                         const posix_spawn_file_actions_t *actions,
                         const posix_spawnattr_t *attributes, char *const words[],
                         char *const environment[]) {
    return spawn(&libc_spawn, process, path, actions, attributes, words, environment);
}

REPLACES int posix_spawnp(pid_t *process, const char *name,
                          const posix_spawn_file_actions_t *actions,
                          const posix_spawnattr_t *attributes, char *const words[],
                          char *const environment[]) {
    return spawn(&libc_spawnp, process, name, actions, attributes, words, environment);
}
