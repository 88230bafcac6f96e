rockspec_format = "3.0"
package = "arena"
version = "1.4.0-1"

-- `luarocks make` builds the checkout that it runs in; `make rock` puts that checkout's path here.
source = { url = "git+file://." }

description = {
  summary = "A first-fit arena allocator, a guarded heap, and tools to test solutions",
  detailed = [[
    Mutable memory with a hard size limit, outside the garbage collector's walk. Also installs the
    allocator command interpreter and the arena tool, which grades solutions and guards programs.
  ]],
  license = "MIT",
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.4, < 5.6" }

test = { type = "command", command = "make test" }

build = {
  type = "make",
  build_pass = false, -- installing builds, in a temporary folder
  install_target = "install-rock",
  variables = {
    LUA = "$(LUA)",
    CFLAGS = "$(CFLAGS)",
    MODULE_FLAGS = "$(LIBFLAG)",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    BINDIR = "$(BINDIR)",
    LUA_LIBDIR = "$(LIBDIR)",
    LUA_SHAREDIR = "$(LUADIR)",
  },
  copy_directories = { "docs", "examples" },
}
