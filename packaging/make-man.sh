#!/bin/sh
# Prints the man page, with each command's part made from its --help.
# Usage: make-man.sh PROGRAM TEMPLATE
set -eu
program=$1 template=$2

# Help on standard input, roff on standard output.
typeset_help() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/`/\\(ga/g' | awk '
        function text(line) { print "\\&" line }
        function literal(on) { if (on != in_literal) print on ? ".EX" : ".EE"; in_literal = on }
        sub(/^Usage: /, "") { print ".SS " $0; next }
        /^$/ { literal(0); gap = NR > 2; next }
        /^Options:$/ { options = 1; gap = 0; next }
        /^Examples:$/ { options = 0 }
        gap { print ".PP"; gap = 0 }
        options && sub(/^  \\-/, "\\-") {
            split($0, parts, /  +/)
            print ".TP\n.B " parts[1]
            if (parts[2] != "") text(substr($0, index($0, "  " parts[2]) + 2))
            next
        }
        options { sub(/^ +/, ""); text($0); next }
        { literal($0 ~ /^ /); text($0) }
        END { literal(0) }'
}

version=$("$program" --version)
commands=$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')
sed -e "s/@version@/$version/" -e '/^@commands@$/,$d' "$template"
for command in $commands; do
    "$program" "$command" --help | typeset_help
done
sed '1,/^@commands@$/d' "$template"
