#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "system.h"

#define WIDE(text) widen(text, (wchar_t[TEXT_SIZE]){0})

static wchar_t *widen(const char *text, wchar_t wide[TEXT_SIZE]) {
    MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, TEXT_SIZE - 1);
    for (wchar_t *letter = wide; *letter; letter++) {
        if (*letter == L'/') *letter = L'\\';
    }
    return wide;
}

void *system_find(void *library, const char *name) { return (void *)GetProcAddress(library, name); }

void *system_python(const char *path) {
    if (path) return LoadLibraryExW(WIDE(path), NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    for (int minor = 0; minor < 100; minor++) {
        char name[32];
        snprintf(name, sizeof name, "python3%d.dll", minor);
        HMODULE library = GetModuleHandleA(name);
        if (library) return library;
    }
    return NULL;
}

bool system_run(const char *program, const char *script, char output[TEXT_SIZE]) {
    char command[TEXT_SIZE];
    snprintf(command, sizeof command, "\"%s\" \"%s\"", program, script);
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    STARTUPINFOW start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION child;
    HANDLE reader;
    if (!CreatePipe(&reader, &start.hStdOutput, &inherited, 0)) return false;
    SetHandleInformation(reader, HANDLE_FLAG_INHERIT, 0);
    bool has_started = CreateProcessW(NULL, WIDE(command), NULL, NULL, TRUE, CREATE_NO_WINDOW, NULL,
                                      NULL, &start, &child);
    CloseHandle(start.hStdOutput);

    DWORD length = 0, count;
    while (ReadFile(reader, output + length, TEXT_SIZE - 1 - length, &count, NULL) && count) {
        length += count;
    }
    output[length] = '\0';
    CloseHandle(reader);
    if (has_started) {
        CloseHandle(child.hThread);
        CloseHandle(child.hProcess);
    }
    return has_started;
}

void *system_lock(void) {
    char name[64];
    snprintf(name, sizeof name, "flocsim-python-%lu", GetCurrentProcessId());
    HANDLE mutex = CreateMutexA(NULL, FALSE, name);
    if (mutex) WaitForSingleObject(mutex, INFINITE);
    return mutex;
}

void system_unlock(void *lock) {
    if (!lock) return;
    ReleaseMutex(lock);
    CloseHandle(lock);
}

bool system_variable(const char *name, char value[TEXT_SIZE]) {
    wchar_t wide[TEXT_SIZE] = {0};
    return GetEnvironmentVariableW(WIDE(name), wide, TEXT_SIZE) && *wide &&
           WideCharToMultiByte(CP_UTF8, 0, wide, -1, value, TEXT_SIZE, NULL, NULL);
}

FILE *system_open_file(const char *path) { return _wfopen(WIDE(path), L"r"); }

void system_mend_encoding(char text[TEXT_SIZE]) {
    if (MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0)) return;
    wchar_t wide[TEXT_SIZE] = {0};
    MultiByteToWideChar(CP_ACP, 0, text, -1, wide, TEXT_SIZE - 1);
    if (!WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, TEXT_SIZE, NULL, NULL)) *text = '\0';
}

wchar_t *system_wide(void *python, const char *text) { return _wcsdup(WIDE(text)); }
