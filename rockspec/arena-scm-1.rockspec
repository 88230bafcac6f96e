rockspec_format = "3.0"
package = "arena"
version = "scm-1"

-- `luarocks make` builds the checkout that it runs in; `make rock` puts that checkout's path here.
source = { url = "git+file://." }

description = {
  summary = "A first-fit arena allocator, a guarded heap, and tools to test solutions",
  detailed = [[
    Mutable memory with a hard size limit, outside the garbage collector's walk. Also installs the
    allocator command interpreter and the arena tool, which generates, grades and draws scripts.
  ]],
  license = "MIT",
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.4, < 5.5" }

build = {
  type = "make",
  build_target = "modules",
  install_target = "install-rock",
  variables = {
    BUILD = "build/rock",
    CFLAGS = "$(CFLAGS)",
    MODULE_FLAGS = "$(LIBFLAG)",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    BINDIR = "$(BINDIR)",
    LUA_LIBDIR = "$(LIBDIR)",
    LUA_SHAREDIR = "$(LUADIR)",
  },
  copy_directories = { "docs", "examples" },
}
