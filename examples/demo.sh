#!/bin/bash
# Sends real traffic across the square, and shows what the borders do to it
# and how the controllers steer it.

set -euo pipefail

# Installed, this script is in PREFIX/share/csrs/examples.
installed=$(realpath -m "$(dirname "$0")/../../../bin")
[ ! -x "$installed/csrs-lab" ] || PATH=$installed:$PATH
PATH=${1:+$1:}$PATH

usage="usage: demo.sh [FOLDER]
Brings up four domains on this machine, sends traffic across them, shows the
route in the packets, and tidies up.  It needs root.  FOLDER holds csrs-lab, if
that is not on the PATH."

case $#:${1-} in
*:-h | *:--help) echo "$usage" && exit ;;
*:-V | *:--version)
    csrs-lab --version | sed 's/^csrs-lab/demo.sh/'
    exit
    ;;
0: | 1:[!-]* | 1:) ;;
*) echo "$usage" >&2 && exit 2 ;;
esac

name=demo-$$
square=$(dirname "$0")/square.yaml
source_ip=10.1.1.1
destination_ip=10.1.3.3
scratch=$(mktemp -d)

lab() {
    csrs-lab --lab "$name" "$@"
}

heading() {
    if [ -t 1 ]; then
        printf '\n\033[1m%s\033[0m\n' "$*"
    else
        printf '\n%s\n' "$*"
    fi
}

indent() {
    sed -u 's/^/  /'
}

tidy_up() {
    local status=$?

    trap '' INT TERM HUP PIPE
    set +e
    heading "Tidying up"
    printf '  '
    lab down || status=1
    rm -rf "$scratch"
    exit "$status"
}

# Runs a command until it succeeds, for at most five seconds.
await() {
    for _ in {1..100}; do
        "$@" && return
        sleep 0.05
    done
    echo "demo.sh: gave up waiting for: $*" >&2
    return 1
}

# Prints the number, or the list of names, that has key $1 in the JSON on stdin.
json_value() {
    tr -d ' \n"' | sed -E "s/.*[{,]$1:(\[([^]]*)\]|([0-9]+)).*/\2\3/; y/,/ /"
}

route() {
    lab ctl d1 --json route "${2:-$source_ip}" "$destination_ip" |
        json_value "$1"
}

# Captures one ping on each link of the way, whose nodes are the arguments.
follow_ping() {
    local links=() pids=() link pid

    while [ $# -gt 1 ]; do
        link="$1 > $2"
        lab capture "$1" "$2" "$scratch/$link.pcap" --print --count 1 \
            --seconds 10 --filter "icmp and src $source_ip" \
            >"$scratch/$link.txt" 2>"$scratch/$link.log" &
        links+=("$link")
        pids+=($!)
        shift
    done
    for link in "${links[@]}"; do
        await grep -qs '^listening' "$scratch/$link.log"
    done
    lab exec h11 ping -c 1 -W 3 "$destination_ip" >/dev/null
    for pid in "${pids[@]}"; do
        wait "$pid"
    done

    show_row link destination TTL "source route option"
    for link in "${links[@]}"; do
        show_packet "$link" <"$scratch/$link.txt"
    done
}

show_row() {
    printf '  %-9s   %-11s  %3s   %s\n' "$@"
}

# Reads "SOURCE > DESTINATION icmp, ttl N[, route ADDRESS...]".
show_packet() {
    local destination ttl option

    if ! read -r _ _ destination _ _ ttl _ option; then
        echo "demo.sh: the ping was not seen on $1" >&2
        return 1
    fi
    show_row "$1" "$destination" "${ttl%,}" "${option:--}"
}

server_listens() {
    [ -n "$(lab exec "$1" ss -Hltn 'sport = 5201')" ]
}

start_server() {
    lab exec "$1" iperf3 --server --one-off --daemon
    await server_listens "$1"
}

d4_is_full() {
    [ "$(lab ctl d4 --json load | grep -c '"congested": true')" -ge 2 ]
}

# Brings the square up again under the policy $1, and fills both links by which
# traffic could cross d4.
congest_d4() {
    local n

    lab down >/dev/null
    cat "$square" - >"$scratch/square.yaml" \
        <<<"controller: {policy: $1, load-window: 1}"
    lab up "$scratch/square.yaml" >/dev/null
    for n in 2 3; do
        start_server "h4$n"
        lab exec h41 iperf3 --client "10.1.4.$n" --udp --bitrate 12M \
            --time 30 >/dev/null 2>&1 &
    done
    await d4_is_full
}

# Starts a flow from each host of d1 to h33, and shows how it fares.
show_flows() {
    local format='  %-11s   %-9s   %-9s  %5s  %10s\n' n pids=() loss delay

    for n in 1 2 3 4; do
        lab exec "h1$n" ping -q -c 10 -i 0.1 -W 0.5 "$destination_ip" \
            >"$scratch/ping$n" &
        pids+=($!)
    done
    # A flow that loses every packet is a result, not a failure.
    wait "${pids[@]}" || true

    # shellcheck disable=SC2059
    printf "$format" policy flow route lost "round trip"
    for n in 1 2 3 4; do
        loss=$(grep -oE '[0-9.]+%' "$scratch/ping$n")
        delay=$(sed -nE 's|^rtt.* = [0-9.]+/([0-9]+).*|\1 ms|p' "$scratch/ping$n")
        # shellcheck disable=SC2059
        printf "$format" "$1" "h1$n > h33" "$(route domains "10.1.1.$n")" \
            "$loss" "${delay:--}"
    done
}

# The arguments are the domains on the way.
show_packet_ins() {
    local format='  %-6s  %-11s  %11s  %5s  %9s  %5s\n' domain role stats key

    # shellcheck disable=SC2059
    printf "$format" domain role "flow set-up" ARP discovery other
    for domain in d1 d2 d3 d4; do
        case " $* " in
        " $domain "*) role=source ;;
        *" $domain ") role=destination ;;
        *" $domain "*) role=transit ;;
        *) role=- ;;
        esac
        stats=$(lab ctl "$domain" --json stats)

        local counts=()
        for key in flow_setup arp discovery other; do
            counts+=("$(json_value "$key" <<<"$stats")")
        done
        # shellcheck disable=SC2059
        printf "$format" "$domain" "$role" "${counts[@]}"
    done
}

trap tidy_up EXIT
trap 'exit 1' INT TERM HUP

heading "Four domains, each with three switches and a controller of its own"
cat <<'END'

  h11 - s11 - s13 ==== s21 - s22 ==== s32 - s33 - h33
       d1      \\         d2           |   /
                \\                     |  /   d3
                 ===== s41 - s43 ==== s31
                          d4

END
lab up "$square" | indent

heading "Ping from h11 to h33, neither of which has sent a packet yet"
lab exec h11 ping -c 3 -i 0.2 -w 5 "$destination_ip" |
    grep -E 'bytes from|packets' | indent

domains=$(route domains)
waypoints=$(route waypoints)
locators=$(route locators)
heading "The route that d1's controller chose"
echo "  domains     $domains"
echo "  waypoints   $waypoints"
echo "  locators    $locators"

heading "One more ping, captured on every link of its way"
# shellcheck disable=SC2086
follow_ping h11 s11 s13 $waypoints s33 h33
echo
echo "  s13 writes the route into the packet, and each waypoint swaps in the"
echo "  next address (used ones are in parentheses).  The last removes it."

heading "TCP from h11 to h33, over links shaped to 10 Mbit/s"
start_server h33
lab exec h11 iperf3 --client "$destination_ip" --time 3 --format m \
    --connect-timeout 5000 | grep -E 'Interval|receiver' | tail -n 2 | indent

heading "Packet-ins at each controller"
# shellcheck disable=SC2086
show_packet_ins $domains
echo
echo "  Only the two ends set anything up.  Discovery (LLDP) goes on anyway."

heading "Four new flows to h33, while UDP fills the links across d4"
for policy in round-robin least-load; do
    congest_d4 "$policy"
    show_flows "$policy"
    echo
done
echo "  The switches measure their load, and least-load, the default, steers by it."
