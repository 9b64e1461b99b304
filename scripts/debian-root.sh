# shellcheck shell=sh
# A throwaway Debian root, made with debootstrap. Needs root.

if [ "$(id -u)" != 0 ]; then
    echo "This needs root, for debootstrap and chroot." >&2
    exit 1
fi

scratch=$(mktemp -d "${TMPDIR:-/var/tmp}/kregret-XXXXXX")
root=$scratch/root
trap 'rm -rf --one-file-system "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# need PROGRAM: installs Debian's package of that name if the program is missing.
need() {
    command -v "$1" >/dev/null || { apt-get update -qq && apt-get install -qq "$1" >/dev/null; }
}

# make_root SUITE PACKAGE,PACKAGE...
make_root() {
    need debootstrap
    echo "Making a Debian $1 root with $2"
    debootstrap --variant=minbase --include="$2" "$1" "$root" >"$scratch/log" 2>&1 ||
        { tail "$scratch/log" >&2 && exit 1; }
    # It reaches the network as this machine does, and starts no service.
    cp /etc/hosts "$root/etc/"
    cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
    chmod +x "$root/usr/sbin/policy-rc.d"
}

# in_root SHELL_COMMAND: its mounts are private, and go when it ends.
in_root() {
    unshare --mount sh -ec '
        mount --rbind /proc "$0/proc"
        mount --rbind /dev "$0/dev"
        exec chroot "$0" env -i HOME=/root PATH=/usr/sbin:/usr/bin \
            PIP_CERT=/etc/host-certificates.crt sh -ec "$1"' "$root" "$1"
}
