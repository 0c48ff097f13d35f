/* Linux and macOS. */
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

#include "system.h"

#ifdef __APPLE__
#include <crt_externs.h>
#include <mach-o/dyld.h>
#define environ (*_NSGetEnviron()) /* only programs can link to the variable itself */

static int open_pipe(int ends[2]) {
    return pipe(ends) || fcntl(ends[0], F_SETFD, FD_CLOEXEC) || fcntl(ends[1], F_SETFD, FD_CLOEXEC);
}

static int open_this_process(void) {
    char program[TEXT_SIZE];
    uint32_t size = sizeof program;
    return _NSGetExecutablePath(program, &size) ? -1 : open(program, O_RDONLY | O_CLOEXEC);
}
#else
static int open_pipe(int ends[2]) { return pipe2(ends, O_CLOEXEC); }

static int open_this_process(void) { return open("/proc/self", O_RDONLY | O_CLOEXEC); }
#endif

void *system_find(void *library, const char *name) { return dlsym(library, name); }

void *system_python(const char *path) {
    /* Extension modules, numpy's among them, expect Python's symbols to be global. */
    if (path) return dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    void *process = dlopen(NULL, RTLD_NOW);
    return dlsym(process, "Py_IsInitialized") ? process : NULL;
}

bool system_run(const char *program, const char *script, char output[TEXT_SIZE]) {
    char *arguments[] = {(char *)program, (char *)script, NULL};
    int ends[2];
    if (open_pipe(ends)) return false;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    pid_t child;
    bool has_started = !posix_spawnp(&child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);

    size_t length = 0;
    for (ssize_t count = 1; count > 0 || (count < 0 && errno == EINTR);) {
        count = read(ends[0], output + length, TEXT_SIZE - 1 - length);
        if (count > 0) length += count;
    }
    output[length] = '\0';
    close(ends[0]);
    if (has_started) waitpid(child, NULL, 0);
    return has_started;
}

/* Each FMU has its own copy of this library, so a mutex would not do. */
void *system_lock(void) {
    int file = open_this_process();
    if (file >= 0) flock(file, LOCK_EX);
    return (void *)(intptr_t)file;
}

void system_unlock(void *lock) {
    int file = (int)(intptr_t)lock;
    if (file < 0) return;
    flock(file, LOCK_UN);
    close(file);
}

bool system_variable(const char *name, char value[TEXT_SIZE]) {
    const char *found = getenv(name);
    return found && snprintf(value, TEXT_SIZE, "%s", found) > 0;
}

FILE *system_open_file(const char *path) { return fopen(path, "r"); }

void system_mend_encoding(char text[TEXT_SIZE]) {}

wchar_t *system_wide(void *python, const char *text) {
    wchar_t *(*decode)(const char *, size_t *) = system_find(python, "Py_DecodeLocale");
    return decode(text, NULL);
}
