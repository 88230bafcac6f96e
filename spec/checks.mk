# The checks. .ci/run runs them all but bench.
#
# make test        the specs; SPEC=... passes arguments to busted
# make slow        the specs that build, grade or guard many programs
# make sanitize    the specs under AddressSanitizer and UBSan
# make portable    the specs without vector instructions
# make luas        the specs of the modules and of the machine, on other releases of Lua
# make systems     compiles the portable files for FreeBSD, NetBSD, macOS and musl
# make neon        the core on aarch64, under qemu, beside the model
# make lint        clang-format, clang-tidy, luacheck, lua-language-server, -Werror with gcc and clang,
#                  and the layers
# make page        the step-through page, in Chromium
# make package     make install and the rock, used from outside the checkout
# make graded GRADED=DIR, make valgrind GRADED=DIR, make cross GRADED=DIR
#                  the courses' cases in DIR/classic and DIR/2017
# make fuzz        each fuzzer from a fixed seed; FUZZ=-max_total_time=600 for longer
# make bench       the benchmarks; BENCH=churn runs one

.PHONY: test specs slow sanitize portable luas systems neon lint page package graded valgrind cross fuzz fuzzers bench

SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
RUNNER := spec/run.lua
SPEC_LUA = $(if $(SANITIZED),$(abspath $(BUILD))/spec/support/lua_host,$(LUA))
IN_SPECS = $(WITH_LUA) SPEC_BUILD='$(abspath $(BUILD))' SPEC_LUA='$(SPEC_LUA)' CC='$(CC)' $(SPEC_LUA)

# Each program that Debian lacks has a folder here, such as lua-5.5.0 for lua=5.5.0.
TOOLS := $(abspath $(BUILD))/tools
from_conda = @sh .ci/conda '$(TOOLS)' $(1)

# ---- The C programs that specs run ----

CORE_USERS := spec/core/c_api spec/core/starved spec/protocol/split spec/lua/starved spec/store/tidy \
              examples/c_api
HEAP_USERS := spec/heap/own_sbrk spec/heap/hosted examples/heap_bugs examples/lua_on_heap
LUA_USERS := spec/support/lua_host spec/heap/states spec/lua/starved examples/lua_on_heap
LONERS := spec/support/plain spec/support/unblocked spec/tool/stopper
STARVED := spec/core/starved spec/lua/starved
built = $(addprefix $(BUILD)/,$(sort $(1)))
HELPERS := $(call built,$(CORE_USERS) $(HEAP_USERS) $(LUA_USERS) $(LONERS))

# The examples include the headers by their installed names.
$(BUILD)/include/arena/%.h: src/*/%.h
	@mkdir -p $(@D); cp $< $@
HEADERS := $(addprefix $(BUILD)/include/arena/,arena.h store.h heap.h)
$(patsubst %.c,$(BUILD)/%.o,$(wildcard examples/*.c)): $(HEADERS)
$(BUILD)/spec/%.o $(BUILD)/examples/%.o: EXTRA = -I$(BUILD)/include -Isrc/subject $(LUA_CFLAGS)

$(call built,$(CORE_USERS)): $(PROTOCOL) $(STORE) $(CORE)
$(call built,$(HEAP_USERS)): $(HEAP)
$(call built,$(STARVED)): $(BUILD)/spec/support/starve.o
$(BUILD)/spec/lua/starved: $(BINDINGS)
$(call built,$(LUA_USERS)): LIBS += $(LUA_LIBS)
$(call built,$(STARVED)): LIBS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free
$(HELPERS): %: %.o
	$(call say,LD) $(LINK) $^ $(LIBS) -pthread -o $@

# ---- Specs ----

test:
	$(call need,cc lua busted script setfacl setfattr)
	@$(MAKE) specs

specs: modules $(HELPERS)
	@$(IN_SPECS) $(RUNNER) $(SPEC)

sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZERS)' SANITIZED=1 \
	    SPEC='--exclude-tags=slow,page,package,graded,unsanitized $(SPEC)'

portable:
	@$(MAKE) test BUILD=$(BUILD)/portable CPPFLAGS=-DARENA_PORTABLE SPEC='spec/core spec/protocol'

slow:
	$(call need,valgrind zip unzip bsdtar unrar-free addr2line perl git python3 sqlite3 c++ i686 locales)
	@$(MAKE) test SPEC='--run=slow $(SPEC)'

page:
	$(call need,chromium)
	@$(MAKE) test SPEC=--run=page

package:
	$(call need,luarocks pkg-config git zip unzip)
	@$(MAKE) test SPEC=--run=package

graded:
	@test -d '$(GRADED)' || { echo 'usage: make graded GRADED=DIR' >&2; exit 2; }
	@GRADED='$(GRADED)' $(MAKE) test SPEC=--run=graded

valgrind:
	$(call need,valgrind)
	@GRADED_EVERY=5 GRADED_PROGRAM='valgrind -q --leak-check=full --error-exitcode=9 $(BUILD)/allocator' \
	    $(MAKE) graded

# $(call cross_build,MACHINE,FOLDER) builds $(BUILD)/FOLDER/allocator.
cross_build = $(MAKE) -s $(BUILD)/$(2)/allocator V=1 BUILD=$(BUILD)/$(2) CC=$(1)-linux-gnu-gcc \
              CFLAGS='-O2 -Werror' LDFLAGS=-static

neon:
	$(call need,aarch64)
	@$(call cross_build,aarch64,aarch64)
	@FOREIGN_PROGRAM='qemu-aarch64 $(BUILD)/aarch64/allocator' $(MAKE) test SPEC=spec/core/model_spec.lua

cross:
	$(call need,i686 s390x aarch64)
	@for target in i686:i386 s390x:s390x aarch64:aarch64; do \
	    machine=$${target%:*}; $(call cross_build,$$machine,$$machine) && \
	    GRADED_PROGRAM="qemu-$${target#*:} $(BUILD)/$$machine/allocator" $(MAKE) graded || exit; \
	done

# ---- Other releases of Lua, and other systems ----

LUAS := 5.4.8 5.5.0
MODULE_SPECS := $(wildcard spec/lua/*_spec.lua spec/store/*_spec.lua spec/scenario/machine/*_spec.lua \
                    spec/scenario/engine/*_spec.lua) spec/heap/damage_spec.lua
# The folder of luassert, which is plain Lua and so serves every release.
LUASSERT = $(shell $(LUA) -e 'print((package.searchpath("luassert", package.path):gsub("/luassert.*", "")))')

luas: $(addprefix lua-,$(LUAS))
lua-%: FORCE
	$(call need,cc lua busted setfacl setfattr)
	$(call from_conda,lua=$*)
	@home='$(TOOLS)/lua-$*'; LUA_PATH='$(LUASSERT)/?.lua;$(LUASSERT)/?/init.lua;;' $(MAKE) specs BUILD=$(BUILD)/lua-$* \
	    LUA="$$home/bin/lua" LUA_CFLAGS="-I$$home/include" LUA_LIBS="-L$$home/lib -Wl,-rpath,$$home/lib -llua -lm" \
	    RUNNER=spec/bare_run.lua SPEC='$(or $(SPEC),$(MODULE_SPECS))'

SYSTEMS := x86_64-freebsd x86_64-netbsd aarch64-macos x86_64-linux-musl

.PHONY: portable-objects
portable-objects: $(call objects,src/cli) $(call objects,src/lua/*) $(PROTOCOL) $(STORE) $(CORE) $(HEAP)

# Lua's headers are conda-forge's, since Debian's include one that only its own compilers find.
systems:
	$(call from_conda,zig=0.15.2 lua=5.4.8)
	@for system in $(SYSTEMS); do echo $$system; \
	    $(MAKE) -s portable-objects V=1 BUILD=$(BUILD)/$$system CFLAGS='-O0 -Werror' \
	        CC="$(TOOLS)/zig-0.15.2/bin/zig cc -target $$system" LUA_CFLAGS='-isystem $(TOOLS)/lua-5.4.8/include' || exit; \
	done

# ---- Lint ----

C_FILES = $(wildcard src/*/*.[ch] src/*/*/*.[ch] spec/*/*.[ch] spec/*/*/*.[ch] examples/*.c)
ALL_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter %.c,$(C_FILES)))

.PHONY: objects
objects: $(ALL_OBJECTS)

lint: $(HEADERS)
	$(call need,cc lua clang clang-format clang-tidy luacheck busted mimalloc)
	$(if $(shell command -v lua-language-server),,$(call from_conda,lua-language-server=3.17))
	@echo clang-format; clang-format --dry-run --Werror $(C_FILES) $(wildcard lua/arena/*/*.js lua/arena/*/*/*.js spec/page/*.js)
	luacheck --quiet --no-color .
	@echo lua-language-server; mkdir -p $(BUILD)/types; \
	    PATH=$$PATH:'$(TOOLS)/lua-language-server-3.17/bin' $(LUA) spec/types.lua '$(abspath $(BUILD))/types'
	$(MAKE) -s objects V=1 BUILD=$(BUILD)/gcc CC=gcc CFLAGS='-O2 -Werror'
	$(MAKE) -s objects V=1 BUILD=$(BUILD)/clang CC=clang CFLAGS='-O2 -Werror'
	@echo layers; $(LUA) spec/layers.lua $(patsubst %.c,$(BUILD)/gcc/%.o,$(filter src/%.c,$(C_FILES)))
	@echo clang-tidy; echo $(filter %.c,$(C_FILES)) | xargs -n 1 -P 4 sh -c \
	    'said=$$(clang-tidy --quiet "$$0" -- $(STANDARD) -I$(BUILD)/include -Isrc/subject $(LUA_CFLAGS) 2>&1) || \
	     { echo "$$said"; exit 1; }'

-include spec/fuzz/fuzz.mk spec/bench/bench.mk
