/* The little that the loader needs of the operating system. Text is UTF-8. */
#ifndef FLOCSIM_SYSTEM_H
#define FLOCSIM_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

enum { TEXT_SIZE = 4096 };

void *system_find(void *library, const char *name);

/* Python's library: the one at `path`, or without a path the one that the process already has. */
void *system_python(const char *path);

/* Runs `program script` without a shell, and takes what it prints. False if it cannot start. */
bool system_run(const char *program, const char *script, char output[TEXT_SIZE]);

/* One lock for all the Python FMUs in this process, since they share one interpreter. */
void *system_lock(void);
void system_unlock(void *lock);

bool system_variable(const char *name, char value[TEXT_SIZE]);
FILE *system_open_file(const char *path);

/* Some Windows hosts give paths in the system's code page. This makes them UTF-8. */
void system_mend_encoding(char text[TEXT_SIZE]);

/* A path as Python's start-up wants it. It is never freed. */
wchar_t *system_wide(void *python, const char *text);

/* startup.c: the library of a running Python, or else NULL and the reason in `problem`. */
void *python_start(const char *resources, char problem[TEXT_SIZE]);

#endif
