/* Files, directories and the standard streams. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "system.h"

/* Whoever started us may have made a stream non-blocking, which stdio takes for an error. */
static bool can_retry(int fd, short event) {
    if (errno == EAGAIN) return poll(&(struct pollfd){fd, event, 0}, 1, -1) > 0 || errno == EINTR;
    return errno == EINTR;
}

static int write_stream(lua_State *L) {
    int fd = (int)luaL_checkinteger(L, 1);
    size_t size;
    const char *text = check_string(L, 2, &size);
    for (size_t done = 0; done < size;) {
        ssize_t written = write(fd, text + done, size - done);
        if (written < 0 && !can_retry(fd, POLLOUT)) return luaL_fileresult(L, 0, NULL);
        if (written > 0) done += (size_t)written;
    }
    return luaL_fileresult(L, 1, NULL);
}

/* One write, since a second would raise SIGXFSZ, and could land after another process's. */
static int append_whole(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    size_t size;
    const char *text = check_string(L, 2, &size);
    int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (fd < 0) return luaL_fileresult(L, 0, NULL);
    ssize_t written = write(fd, text, size);
    const char *cause = written < 0 ? strerror(errno) : "there is no room for all of it";
    bool is_whole = written >= 0 && (size_t)written == size;
    if (!is_whole && written > 0 && ftruncate(fd, lseek(fd, 0, SEEK_CUR) - written) != 0)
        cause = "a part of it was written, and could not be taken back";
    close(fd);
    return is_whole ? luaL_fileresult(L, 1, NULL) : push_failure(L, cause);
}

static int read_input(lua_State *L) {
    char bytes[1 << 16];
    ssize_t size;
    while ((size = read(STDIN_FILENO, bytes, sizeof bytes)) < 0)
        if (!can_retry(STDIN_FILENO, POLLIN)) return luaL_fileresult(L, 0, NULL);
    if (size > 0) lua_pushlstring(L, bytes, (size_t)size);
    return size > 0;
}

static int stderr_is_terminal(lua_State *L) {
    lua_pushboolean(L, isatty(STDERR_FILENO));
    return 1;
}

static int file_kind(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    struct stat about;
    if (stat(path, &about) != 0) return luaL_fileresult(L, 0, path);
    lua_pushstring(L, S_ISDIR(about.st_mode) ? "directory" : "file");
    lua_pushfstring(L, "%I:%I", (lua_Integer)about.st_dev, (lua_Integer)about.st_ino);
    if (!S_ISREG(about.st_mode)) return 2;
    lua_pushinteger(L, (lua_Integer)about.st_size);
    lua_pushboolean(L, (about.st_mode & S_IXUSR) != 0);
    return 4;
}

static int is_link(lua_State *L) {
    struct stat about;
    lua_pushboolean(L, lstat(luaL_checkstring(L, 1), &about) == 0 && S_ISLNK(about.st_mode));
    return 1;
}

static int real_path(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    char resolved[PATH_MAX];
    if (realpath(path, resolved) == NULL) return luaL_fileresult(L, 0, path);
    lua_pushstring(L, resolved);
    return 1;
}

static int make_usable(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    return luaL_fileresult(L, chmod(path, S_IRWXU) == 0, path);
}

static int make_scratch(lua_State *L) {
    size_t size;
    const char *pattern = check_string(L, 1, &size);
    char *path = memcpy(lua_newuserdatauv(L, size + 1, 0), pattern, size + 1);
    if (mkdtemp(path) == NULL) return luaL_fileresult(L, 0, pattern);
    lua_pushstring(L, path);
    return 1;
}

static int make_directory(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    return luaL_fileresult(L, mkdir(path, 0777) == 0 || errno == EEXIST, path);
}

static int push_entries(lua_State *L) {
    DIR *directory = lua_touserdata(L, 1);
    lua_newtable(L);
    lua_Integer count = 0;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, ++count);
    }
    return 1;
}

static int list_directory(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    DIR *directory = opendir(path);
    if (directory == NULL) return luaL_fileresult(L, 0, path);
    lua_pushcfunction(L, push_entries);
    lua_pushlightuserdata(L, directory);
    int status = lua_pcall(L, 1, 1, 0);
    closedir(directory);
    return status == LUA_OK ? 1 : lua_error(L);
}

const luaL_Reg file_functions[] = {
    {"write", write_stream},
    {"append", append_whole},
    {"read_input", read_input},
    {"stderr_is_terminal", stderr_is_terminal},
    {"kind", file_kind},
    {"is_link", is_link},
    {"real_path", real_path},
    {"make_usable", make_usable},
    {"make_scratch", make_scratch},
    {"make_directory", make_directory},
    {"list_directory", list_directory},
    {NULL, NULL},
};
