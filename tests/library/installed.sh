#!/usr/bin/env bash
# Installs into a scratch folder, and uses what is there as a user would. Runs in the build folder.
set -euxo pipefail
unset MAKEFLAGS
build=$PWD
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
read -ra make <<<"${MAKE:?} -C $build DESTDIR=$stage/root"
read -ra compile <<<"$HADAL_COMPILE"
installed() { # the file of that name
    find "$stage/root" -name "$1" ! -type d -path "${2:-*}" | grep .
}

"${make[@]}" install
cd "$stage"
program=$(installed hadal '*/bin/*')
shared=$(installed libhadal.so)
static=$(installed libhadal.a)

# Both libraries export what the header declares, and nothing else.
"${compile[@]}" -E -P "$(installed hadal.h)" | tr '\n' ' ' |
    grep -oP 'visibility\("default"\)\)\)[^(]*\b\Khadal_\w+(?=\()' | sort >declared
nm --dynamic --defined-only --format=posix "$shared" | awk '$2 != "A" { print $1 }' |
    sed 's/@@HADAL_[0-9.]*$/ has a version/' | sort | diff <(sed 's/$/ has a version/' declared | sort) -
nm --extern-only --defined-only --format=posix "$static" | awk 'NF > 1 { print $1 }' | sort |
    diff declared -

# The program finds the installed scenes.
"$program" render classic-escape-time -o program.png

# The program in the manual builds against either library, renders the same, and cancels.
example() { # the one of that number
    awk -v wanted="$1" '/^```/ { code = $0 == "```c" && ++seen == wanted; next } code' \
        "$HADAL_SOURCE/docs/library.md"
}
example 1 >example.c
example 2 >points.c
PKG_CONFIG_PATH=$(dirname "$(installed hadal.pc)")${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
export PKG_CONFIG_PATH PKG_CONFIG_SYSROOT_DIR=$stage/root
read -ra flags <<<"$(pkg-config --cflags --libs hadal)"
"${compile[@]}" -Wall -Wextra -Werror example.c "${flags[@]}" -o shared
"${compile[@]}" -Wall -Wextra -Werror points.c "${flags[@]}" -o points
read -ra flags <<<"$(pkg-config --cflags --static --libs hadal)"
"${compile[@]}" example.c "$static" -Wl,--as-needed "${flags[@]}" -o static

scene=$(installed classic-escape-time.toml)
./static "$scene" static.png 600
cmp program.png static.png
export LD_LIBRARY_PATH=${shared%/*}
./shared "$scene" shared.png 600
cmp program.png shared.png
[[ $(./points "$scene" | grep -cE '^([0-9.]+ [0-9.e-]+|inf nan)$') == 10 ]]
printf '[view]\nreal = "0"\nimag = "1"\nzoom = "1e200000"\n' >slow.toml
if ./shared slow.toml slow.png 0 2>said; then exit 1; fi
grep interrupted said
[[ ! -e slow.png ]]

# So does the installed Python package, with nothing of the source tree in its path.
package=$(installed py.typed '*/hadal/*')
if /usr/bin/python3 -c 'import numpy' && [[ $HADAL_COMPILE != *-fsanitize* ]]; then
    HADAL_LIBRARY='' HADAL_SCENES=${scene%/*} PYTHONPATH=${package%/*/*} /usr/bin/python3 \
        -c 'import hadal; hadal.render("classic-escape-time", output="python.png")'
    cmp program.png python.png
fi

"${make[@]}" uninstall
[[ -z $(find root ! -type d) ]]
