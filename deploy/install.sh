#!/usr/bin/env bash
# Installs this clone as a systemd service, or upgrades to it. See docs/install.md.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
usage: deploy/install.sh [--python PROGRAM] [--root DIR] [--rollback]

Install this clone as the service "pressmon", or upgrade to it. Configuration and state are kept.

  --python PROGRAM  Python 3.11 to 3.13, outside /home and /root. Default: that of the installed
                    release, or else /usr/bin/python3
  --rollback        go back to the release that ran before this one
  --root DIR        a trial: put every file, and the user, under DIR. No service is started unless
                    $SYSTEMCTL names a program to call in place of systemctl
END
}

say() { printf '==> %s\n' "$*"; }
fail() { printf 'error: %s\n' "$*" >&2 && exit 1; }

read_options() {
    root='' python='' rollback=false
    while (($#)); do
        case $1 in
        --root | --python)
            [[ -n ${2-} ]] || fail "$1 needs a value"
            if [[ $1 == --root ]]; then root=$(realpath -m -- "$2"); else python=$2; fi
            shift
            ;;
        --rollback) rollback=true ;;
        -h | --help) usage && exit ;;
        *) fail "unknown option $1; see --help" ;;
        esac
        shift
    done
    root=${root%/}
    [[ $root =~ ^[A-Za-z0-9_./-]*$ ]] || fail "--root may hold only letters, digits and _ . / -"
    clone=$(realpath -- "$(dirname -- "$0")/..")
    opt=$root/opt/pressmon etc=$root/etc/pressmon state=$root/var/lib/pressmon cache=$root/var/cache/pressmon
    site=$etc/pressmon.toml unit=$root/etc/systemd/system/pressmon.service
    if [[ -n $root ]]; then systemctl=${SYSTEMCTL:-true}; else systemctl=systemctl; fi
}

release_of() { if [[ -L $opt/$1 ]]; then readlink -e "$opt/$1" || true; fi; }

check_python() {
    if [[ -z $python && -x $opt/current/bin/python ]]; then python=$opt/current/bin/python; fi
    local asked=${python:-/usr/bin/python3}
    python=$("$asked" -I -c 'import os, sys; print(os.path.realpath(sys.executable))') ||
        fail "cannot run $asked; name another with --python"
    "$python" -I -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' ||
        fail "$asked is not Python 3.11 to 3.13; name another with --python"
    [[ $python != /home/* && $python != /root/* ]] ||
        fail "$python is in a home folder, which the service cannot see; name another with --python"
    "$python" -I -c 'import ensurepip' 2>/dev/null || fail "$asked cannot make a venv: install python3-venv"
}

make_user() {
    install -D -m 644 "$clone/deploy/systemd/pressmon.sysusers" "$root/etc/sysusers.d/pressmon.conf"
    systemd-sysusers ${root:+"--root=$root"} pressmon.conf
    local account
    if [[ -n $root ]]; then account=$(grep '^pressmon:' "$root/etc/passwd"); else account=$(getent passwd pressmon); fi
    IFS=: read -r _ _ uid gid _ <<<"$account"
    [[ -d $state ]] || install -d -m 700 -o "$uid" -g "$gid" "$state"
    [[ -d $cache ]] || install -d -m 700 -o "$uid" -g "$gid" "$cache"
    [[ -d $root/srv/pressmon ]] || install -d -m 2770 -o "$uid" -g "$gid" "$root/srv/pressmon"
}

# What root can read, the service may not: so checks run as its user.
as_service() {
    local groups=(--init-groups)
    [[ -z $root ]] || groups=(--clear-groups)
    setpriv --reuid "$uid" --regid "$gid" "${groups[@]}" --no-new-privs env -i -C / PATH=/usr/bin:/bin LANG=C.UTF-8 \
        NUMBA_CACHE_DIR="$cache/numba" CREDENTIALS_DIRECTORY="$scratch/credentials" "$@"
}

# A venv cannot be moved, so each release is built where it will stay.
build() {
    mkdir -p "$opt/releases"
    unfinished=$(mktemp -d "$opt/releases/$(date -u +%Y%m%dT%H%M%SZ)-XXX")
    new=$unfinished
    chmod 755 "$new"
    say "Building $new"
    "$python" -I -m venv "$new"
    "$new/bin/python" -I -m pip install --quiet --compile -c "$clone/constraints.txt" "${clone}[modbus]" ||
        fail "pip failed; nothing was switched"
    # No command needs the installer or the libraries' own tests, which take 100 MB of every release.
    "$new/bin/python" -I -m pip uninstall --quiet --quiet --yes pip setuptools
    find "$new/lib" -type d -name tests -prune -exec rm -r {} +
    sed -E "s#([=: -])(/(opt|etc|srv|var/lib|var/cache)/pressmon)#\1$root\2#g" \
        "$clone/deploy/systemd/pressmon.service" >"$new/pressmon.service"
}

# Only what is missing is written.
configure() {
    [[ -d $etc ]] || install -d -m 750 -g "$gid" "$etc"
    if [[ ! -e $site ]]; then
        say "Writing $site"
        "$new/bin/pressmon" init "$scratch/site" >/dev/null
        sed -i -E "s#^state_dir = \"state\" *#state_dir = \"$state\"         #" "$scratch/site/pressmon.toml"
        grep -qF "\"$state\"" "$scratch/site/pressmon.toml" || fail "the example site file has no state_dir to set"
        (cd "$scratch/site" && tar -c -- *) | tar -x --skip-old-files -C "$etc"
    fi
    [[ -d $etc/credentials ]] || install -d -m 700 "$etc/credentials"
    local name
    for name in jobs strips library; do # The console writes in these.
        [[ -L $etc/$name ]] || install -d -m 2770 -g "$gid" "$etc/$name"
    done
    for name in token read-token mqtt-password; do
        [[ -e $etc/credentials/$name ]] ||
            (umask 077 && "$python" -I -c 'import secrets; print(secrets.token_hex(24))' >"$etc/credentials/$name")
    done
}

check_configuration() {
    say "Checking the configuration"
    cp -rL "$etc/credentials" "$scratch/credentials" # the service's own copy, as systemd would give it
    chown -R "$uid" "$scratch/credentials"
    chmod 711 "$scratch"
    as_service "$new/bin/pressmon" run --config "$site" --check ||
        fail "$new does not accept the configuration; nothing was switched"
}

warm_kernels() {
    say "Compiling the kernels"
    as_service "$new/bin/python" -P -m adapters.daemon.rehearsal || fail "the kernels failed; nothing was switched"
}

store_format() { "$1/bin/python" -I -c 'from adapters.store.schema import MIGRATIONS; print(len(MIGRATIONS))'; }

# A store that has been upgraded no longer opens in the old release.
guard_store() {
    local from to
    from=$(store_format "$old" 2>/dev/null) || return 0 # a release that no longer runs must stay replaceable
    to=$(store_format "$new")
    ((to > from)) || return 0
    say "The store's format changes: copying it to $state/before-upgrade.db"
    as_service "$old/bin/pressmon" backup "$state/before-upgrade.db" --config "$site" ||
        fail "the backup failed; nothing was switched"
}

point() { ln -sfn "releases/${2##*/}" "$opt/$1.new" && mv -T "$opt/$1.new" "$opt/$1"; }

# Type=notify: the restart returns once the daemon is ready, or has failed.
switch_to() {
    point current "$1" && install -D -m 644 "$1/pressmon.service" "$unit" &&
        "$systemctl" daemon-reload && timeout 180 "$systemctl" restart pressmon.service
}

switch_or_go_back() {
    say "Switching to $new"
    unfinished=''
    mkdir -p "$root/usr/local/bin"
    ln -sfn "$opt/current/bin/pressmon" "$root/usr/local/bin/pressmon"
    if switch_to "$new"; then
        "$systemctl" enable --quiet pressmon.service
        [[ -z $old ]] || point previous "$old"
        return
    fi
    local why="\`journalctl -u pressmon\` says why"
    [[ -n $old ]] || fail "the service did not become ready; $why. Mend that, and run this again"
    say "It did not become ready: going back to $old"
    switch_to "$old" || fail "$old is back in place, but is not ready either; $why. See Upgrade in docs/install.md"
    fail "the other release did not become ready, and $old runs again; $why"
}

# Two releases stay, and their kernels.
tidy() {
    local release
    for release in "$opt"/releases/*; do
        [[ $release -ef $new || $release -ef $old ]] || rm -rf -- "$release"
    done
    [[ -z $old ]] || as_service find "$cache/numba" -mindepth 1 -maxdepth 1 ! -newer "$old/pyvenv.cfg" -exec rm -rf {} +
}

main() {
    read_options "$@"
    if $rollback; then
        [[ -n $(release_of previous) ]] || fail "there is no earlier release in $opt"
    else
        check_python
    fi
    ((EUID == 0)) || fail "run it as root"
    [[ -n $root || -d /run/systemd/system ]] || fail "systemd is not running here; --root DIR makes a trial install"
    mkdir -p "$opt"
    exec 9>"$opt/.lock"
    flock -n 9 || fail "another install is running"
    unfinished='' scratch=$(mktemp -d "$opt/.scratch-XXXXXX") old=$(release_of current)
    trap 'rm -rf -- "$scratch" ${unfinished:+"$unfinished"}' EXIT

    make_user
    if $rollback; then
        new=$(release_of previous)
        check_configuration
        switch_or_go_back
    else
        build
        configure
        check_configuration
        warm_kernels
        [[ -z $old ]] || guard_store
        switch_or_go_back
        tidy
    fi
    if [[ $systemctl == true ]]; then say "Installed under $root; nothing was started"; else say "pressmon is running"; fi
    say "Its configuration is $site"
}

main "$@"
