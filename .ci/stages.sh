# shellcheck shell=bash
# The stages of .ci/run. Each runs at the top of the checkout, and fails with its first failed command.

skipped=77
jobs=$(nproc)
export MAKEFLAGS="-s -j$jobs" PYTHONDONTWRITEBYTECODE=1

tracked() {
    git ls-files --cached --others --exclude-standard -- "$@"
}

# scripts_in EXTENSION INTERPRETER: the files that have either.
scripts_in() {
    { tracked "*.$1"; git grep --untracked -lIE "^#!/.*[/ ]$2\$" -- ':!*.md' ':!*.c'; } | sort -u
}

# variant NAME CONFIGURE-ARGUMENTS...: sets up a build of its own in build-ci/NAME.
variant() {
    mkdir -p "build-ci/$1"
    [[ -f build-ci/$1/Makefile ]] || (cd "build-ci/$1" && ../../configure --quiet "${@:2}")
}

# make_value FOLDER TEXT: the text, with the variables of that folder's Makefile expanded.
make_value() {
    make -C "$1" --eval "value: ; @:\$(info $2)" value
}

# compile_flags MORE: how the main build compiles, as shell words that hold at the top of the checkout.
compile_flags() {
    make_value build "-Ibuild -Isrc \$(DEFS) \$(filter-out -I..%,\$(AM_CPPFLAGS)) $1"
}

# check_only VARIANT PROGRAMS MAKE-ARGUMENTS...
check_only() {
    make -C "build-ci/$1" check VERBOSE=1 check_PROGRAMS="$2" TESTS="$2" "${@:3}"
}

stage_setup() {
    local packages=(git python3 clang clang-format clang-tidy libclang-rt-dev shellcheck flake8
        mypy python3-numpy python3-matplotlib
        libopenmpi-dev openmpi-bin ffmpeg pngcheck openexr chromium)
    [[ $(uname -m) == aarch64 ]] || packages+=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
    command -v npm >/dev/null || packages+=(nodejs npm)
    scripts/setup "${packages[@]}"
    [[ ! package-lock.json -nt node_modules ]] || npm ci --no-audit --no-fund --ignore-scripts
}

stage_test() {
    scripts/test
}

stage_corpus() {
    [[ -x ../shared/check ]] || { echo "there is no ../shared/check"; return "$skipped"; }
    local isa
    for isa in scalar avx2:avx2 avx512:avx512dq; do # with the CPU flag that each needs
        if [[ $isa == scalar ]] || grep -qw "${isa#*:}" /proc/cpuinfo; then
            HADAL=build/hadal ../shared/check ../shared/corpus -- --isa "${isa%:*}"
            HADAL=build/hadal ../shared/check ../shared/formulas -- --isa "${isa%:*}"
            HADAL=build/hadal ../shared/check --exact ../shared/formulas -- --isa "${isa%:*}"
        fi
    done
    HADAL=build/hadal ../shared/check ../shared/peer-files
}

stage_manual() {
    tests/manual/run
}

stage_browser() {
    HADAL=$PWD/build/hadal HADAL_SOURCE=$PWD tests/browser/run
}

stage_sanitize() {
    variant sanitize CFLAGS='-O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
    make -C build-ci/sanitize check VERBOSE=1
}

stage_threads() {
    variant threads CFLAGS='-O1 -g1 -fsanitize=thread'
    # ThreadSanitizer cannot start under the widest address randomisation.
    check_only threads 'tests/library/concurrent tests/jobs/live/view tests/engine/skip/scan' LOG_COMPILER='setarch -R'
}

stage_fuzz() {
    tests/fuzz/run 10
}

# With the optional parts off and on POSIX alone, since every other stage has them on.
stage_distcheck() {
    make -C build distcheck VERBOSE=1 DISTCHECK_CONFIGURE_FLAGS="--quiet --without-openexr \
        --without-jpeg --without-tiff --without-libdeflate --without-microhttpd --without-mpi --disable-linux \
        --disable-dependency-tracking CFLAGS='-O2 -Werror'"
    echo "Files that the tarball lacks:"
    comm -23 <(tracked ':!.*' | sort) \
        <(tar -tf build/"$(make_value build "\$(distdir)")".tar.gz | cut -d/ -f2- | sort) |
        { ! grep .; }
}

stage_format() {
    tracked '*.c' '*.h' | xargs clang-format --dry-run --Werror
}

stage_includes() {
    .ci/check-includes
}

# The compiler cannot check this: glibc shows POSIX.1-2024's additions only along with its own.
stage_portable() {
    local calls='strchrnul|strsep|memrchr|strcasestr|strtod_l|usleep|flock|madvise|memfd_create|prctl'
    calls+='|syscall|sched_[gs]etaffinity|sched_getcpu|\w+_np|mremap|sincos|exp10|malloc_trim'
    local names='MAP_NORESERVE|MAP_POPULATE|O_PATH|O_TMPFILE|cpu_set_t|F_[GS]ETPIPE_SZ'
    echo "Linux's or glibc's own, outside the platform file:"
    { git grep --untracked -nE "\b($calls)\(|\b($names)\b|\"/(proc|sys)/" -- 'src/*.[ch]' \
        ':!src/base/platform_linux.c' || (($? == 1)); } | { ! grep .; }
}

stage_shellcheck() {
    { scripts_in sh '(ba)?sh'; tracked packaging/completions; } | xargs shellcheck --external-sources
}

stage_flake8() {
    scripts_in py python3 | xargs flake8 --max-line-length 100
}

stage_mypy() {
    mypy --strict --cache-dir build-ci/mypy --python-executable /usr/bin/python3 python/hadal
}

stage_javascript() {
    npm run --silent lint
}

# The warnings that need the optimiser are errors in the distcheck and neon stages.
stage_warnings() {
    compile_flags "\$(AM_CFLAGS) -Werror" >build-ci/warning-flags
    tracked '*.c' | xargs -P "$jobs" -n 16 gcc -fsyntax-only @build-ci/warning-flags
}

# The library never prints, exits or aborts, and has no mutable globals.
stage_symbols() {
    echo "Forbidden calls:"
    nm --undefined-only build/lib/hadal.o |
        { ! grep -E ' (stdout|stderr|puts|putchar|perror|(__)?v?printf(_chk)?|exit|abort|__assert_fail|setlocale)$'; }
    echo "Mutable globals:"
    objdump --syms build/lib/hadal.o | { ! grep -P ' O \.(bss|data)(?!\.rel\.ro)'; }
}

stage_tidy() {
    local flags
    mapfile -t flags < <(compile_flags -std=c11 | xargs printf '%s\n')
    tracked '*.c' | xargs -P "$jobs" -I{} clang-tidy --quiet {} -- "${flags[@]}" 2>&1 |
        { grep -v 'warnings\? generated' || true; }
}

stage_neon() {
    [[ $(uname -m) != aarch64 ]] || { echo "the test stage ran NEON itself"; return "$skipped"; }
    local root=$PWD/build-ci/arm64
    local libraries=$root/usr/lib/aarch64-linux-gnu:$root/lib/aarch64-linux-gnu
    [[ -d $root ]] || .ci/fetch-arm64 "$root"
    PKG_CONFIG_SYSROOT_DIR=$root PKG_CONFIG_LIBDIR=${libraries%:*}/pkgconfig \
        variant neon --host=aarch64-linux-gnu --without-openexr --without-microhttpd --without-mpi \
        --without-jpeg --without-tiff --without-libdeflate \
        PKG_CONFIG=pkg-config CFLAGS='-O2 -Werror' LDFLAGS="-Wl,-rpath-link,$libraries" \
        CPPFLAGS="-isystem $root/usr/include -isystem $root/usr/include/aarch64-linux-gnu"
    # Emulation is some twenty times slower, so only the test of the kernels against MPFR.
    check_only neon tests/engine/accuracy \
        LOG_COMPILER="qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$libraries"
}
