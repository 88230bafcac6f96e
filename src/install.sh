#!/bin/sh
# usage: install.sh install|rock|uninstall, or install.sh launcher FILE
# The Makefile runs this, with its variables in the environment. It writes nothing in the checkout.
set -eu

fail() {
    echo "$*" >&2
    exit 1
}

# Some shells leave the tilde of PREFIX=~/.local alone.
absolute() {
    case $1 in
    "" | /*) printf %s "$1" ;;
    "~" | "~/"*) printf %s "$HOME${1#"~"}" ;;
    "~"*) fail "spell out the folder $1" ;;
    *) printf %s "$PWD/$1" ;;
    esac
}

for name in DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR LUA_LIBDIR LUA_SHAREDIR; do
    eval "$name=\$(absolute \"\${$name:-}\")"
done

# launcher FILE [MODULES LIBRARIES] writes the arena command, with its interpreter and folders.
launcher() {
    interpreter=$(command -v "$LUA") || fail "$LUA is not installed: set LUA to a Lua 5.4 or 5.5"
    case $interpreter in *" "*) fail "a #! line cannot name $interpreter, which has a space" ;; esac
    rm -f "$1"
    {
        printf '#!%s\n' "$(absolute "$interpreter")"
        sed -n 2p lua/main.lua
        printf 'local MODULES = [=[%s]=]\nlocal LIBRARIES = [=[%s]=]\n' "${2:-}" "${3:-}"
        sed 1,4d lua/main.lua
    } >"$1"
    chmod 755 "$1"
}

# install -d would also reset the mode of a folder that exists.
make_folder_for() { [ -d "${1%/*}" ] || install -d "${1%/*}"; }

# put MODE FROM TO FILE... installs each FROM/FILE as TO/FILE.
put() {
    mode=$1 from=$2 to=$DESTDIR$3
    shift 3
    for file; do
        make_folder_for "$to/$file"
        install -m "$mode" "$from/$file" "$to/$file"
    done
}

escaped() { printf %s "$1" | sed 's/[ "'\''#\\]/\\&/g'; }

# describe NAME DESCRIPTION LIBS writes the entry for pkg-config.
describe() {
    entry=$DESTDIR$LIBDIR/pkgconfig/$1.pc
    make_folder_for "$entry"
    printf '%s\n' "prefix=$(escaped "$PREFIX")" "libdir=$(escaped "$LIBDIR")" \
        "includedir=$(escaped "$INCLUDEDIR")" "" "Name: $1" "Description: $2" "Version: $VERSION" \
        'Cflags: -I${includedir}' "Libs: -L\${libdir} $3" >"$entry"
    chmod 644 "$entry"
}

# A module that an older release left would be loaded in place of a folder of the same name.
drop_older_modules() {
    for folder in grade guard host scenario tool; do
        find "$DESTDIR$LUA_SHAREDIR/arena/$folder" -name '*.lua' -exec rm -f {} + 2>/dev/null || :
    done
}

put_modules() {
    drop_older_modules
    put 755 "$BUILD" "$BINDIR" allocator alocator
    put 755 "$BUILD/lua" "$LUA_LIBDIR" $MODULE_FILES
    put 644 "$BUILD/lua" "$LUA_LIBDIR" $SUBJECT_FILES
    put 644 lua "$LUA_SHAREDIR" $LUA_FILES
}

drop() {
    from=$DESTDIR$1
    shift
    for file; do rm -f "$from/$file"; done
    find "$from/arena" -depth -type d -exec rmdir {} \; 2>/dev/null || :
}

case $1 in
launcher) launcher "$2" ;;
rock) # LuaRocks moves the files, and wraps the command in their paths.
    put_modules
    launcher "$DESTDIR$BINDIR/arena"
    ;;
install)
    put_modules
    launcher "$DESTDIR$BINDIR/arena" "$LUA_SHAREDIR" "$LUA_LIBDIR"
    put 644 "$BUILD" "$LIBDIR" libarena.a libheap.a
    put 644 src/core "$INCLUDEDIR/arena" arena.h
    put 644 src/store "$INCLUDEDIR/arena" store.h
    put 644 src/heap "$INCLUDEDIR/arena" heap.h
    put 644 src/subject "$INCLUDEDIR" arena/subject.h
    describe arena "A first-fit arena allocator" -larena
    describe arena-heap "A malloc family that catches its caller's mistakes" "-lheap -pthread"
    echo "installed under $DESTDIR$PREFIX"
    ;;
uninstall)
    drop_older_modules
    drop "$BINDIR" allocator alocator arena
    drop "$LIBDIR" libarena.a libheap.a pkgconfig/arena.pc pkgconfig/arena-heap.pc
    drop "$INCLUDEDIR" arena/arena.h arena/store.h arena/heap.h arena/subject.h
    drop "$LUA_LIBDIR" $MODULE_FILES $SUBJECT_FILES
    drop "$LUA_SHAREDIR" $LUA_FILES
    ;;
esac
