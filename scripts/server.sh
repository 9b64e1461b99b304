# shellcheck shell=sh
# Finds the server and its Python before there is a Python to do it with.
# kregret_py/tools/server.py follows the same rules.

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

names_a_server() {
    [ -x "$("$1" --bindir 2>/dev/null)/postgres" ]
}

# Sets pg_config, bindir, libpython, python_version and python. What is not there is left empty.
find_server() {
    pg_config='' bindir='' libpython='' python_version='' python=''
    if [ -n "${PG_CONFIG:-}" ]; then
        names_a_server "$PG_CONFIG" ||
            fail "PG_CONFIG is $PG_CONFIG, which names no installed PostgreSQL server."
        pg_config=$PG_CONFIG
    else
        for candidate in pg_config $(printf '%s\n' /usr/lib/postgresql/*/bin/pg_config | sort -rV); do
            if names_a_server "$candidate"; then
                pg_config=$candidate
                break
            fi
        done
    fi
    [ -n "$pg_config" ] || return 0
    bindir=$("$pg_config" --bindir)
    find_python "$("$pg_config" --pkglibdir)/plpython3.so"
}

find_python() {
    [ -f "$1" ] || return 0
    library=$(LD_LIBRARY_PATH='' ldd "$1" | sed -n 's|.*libpython3\..* => \(/.*\) (0x.*|\1|p')
    [ -n "$library" ] || fail "Cannot tell which Python the server uses: ldd finds none in $1."
    libpython=$(readlink -f "$library")
    python_version=$(echo "$libpython" | sed 's|.*libpython\(3\.[0-9]*\).*|\1|')
    directory=$libpython
    while [ -n "$directory" ] && [ -z "$python" ]; do
        directory=${directory%/*}
        if [ -x "$directory/bin/python$python_version" ]; then
            python=$directory/bin/python$python_version
        fi
    done
}

# Prints the major version of a server that is where apt puts one, and nothing for another.
apt_major() {
    echo "$bindir" | sed -n 's|^/usr/lib/postgresql/\([0-9]*\)/bin$|\1|p'
}

require_server() {
    find_server
    [ -n "$pg_config" ] ||
        fail "Found no PostgreSQL server. Install one, or set PG_CONFIG to its pg_config."
}
