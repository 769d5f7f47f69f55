#!/bin/sh
# Runs a command beside a throw-away MariaDB server, which it then stops and deletes.
# The server listens on loopback alone and wants a random password. RISKLOGIT_MARIADB names
# the file that tells the command how to connect.
# Usage: sh tools/with-mariadb.sh COMMAND [ARGUMENT...]
set -e
[ $# -gt 0 ] || { echo "Usage: sh tools/with-mariadb.sh COMMAND [ARGUMENT...]" >&2; exit 2; }
PATH=$PATH:/usr/sbin
sh tools/setup.sh mariadb

folder=$(mktemp -d)
server=
clean_up() {
  [ -z "$server" ] || { kill -KILL "$server" && wait "$server"; } 2>/dev/null || true
  rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM

password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
mkdir -p "$folder/data/risklogit"
cat >"$folder/users.sql" <<USERS
CREATE USER risklogit@'127.0.0.1' IDENTIFIED BY '$password';
GRANT ALL ON risklogit.* TO risklogit@'127.0.0.1';
USERS

# The server refuses to run as root. Its collation is the usual one, which ignores case and accents.
settings="--no-defaults --datadir=$folder/data --skip-name-resolve --innodb-log-file-size=8M"
if [ "$(id -u)" = 0 ]; then
  chown -R nobody "$folder"
  settings="$settings --user=nobody"
fi
mariadb-install-db $settings --skip-test-db >/dev/null

# Only binding a port shows that it is free, so a failed start moves on to another.
is_ready() { grep -q "ready for connections" "$folder/server.log" 2>/dev/null; }
attempts=0
until is_ready; do
  attempts=$((attempts + 1))
  [ "$attempts" -le 5 ] || { cat "$folder/server.log" >&2; exit 1; }
  port=$((20000 + $(od -An -N2 -tu2 /dev/urandom) % 10000))
  mariadbd $settings --bind-address=127.0.0.1 --port="$port" --socket="$folder/socket" \
    --character-set-server=utf8mb4 --collation-server=utf8mb4_general_ci \
    --innodb-flush-log-at-trx-commit=0 --init-file="$folder/users.sql" >"$folder/server.log" 2>&1 &
  server=$!
  while kill -0 "$server" 2>/dev/null && ! is_ready; do sleep 1; done
done

export RISKLOGIT_MARIADB="$folder/server.dcf"
cat >"$RISKLOGIT_MARIADB" <<SERVER
host: 127.0.0.1
port: $port
dbname: risklogit
user: risklogit
password: $password
SERVER

echo "Started $(mariadbd --version) on 127.0.0.1:$port"
"$@"
