#!/usr/bin/env bash
# Bash completion and the man page keep up with the program's help. Runs in the build folder.
set -eu
# shellcheck source=packaging/completions/hadal
source "$HADAL_SOURCE/packaging/completions/hadal"
export HADAL_SCENES=$HADAL_SOURCE/scenes

# offers EXPECTED WORDS...: completing the last word gives just that.
offers() {
    COMP_WORDS=("$HADAL" "${@:2}")
    COMP_CWORD=$(($# - 1))
    _hadal "$HADAL" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    [[ ${COMPREPLY[*]} == "$1" ]] || { echo "${*:2}: expected '$1', got '${COMPREPLY[*]}'"; exit 1; }
}

offers 'render resume' re
offers '--version' --v
offers '--checkpoint --checkpoint-every' render --check
offers '--output' render --ou
offers 'avx2 avx512' render --isa av
offers 'classic-skate' render --exact classic-sk
offers '' render -o classic-sk
offers '' resume classic-sk

for entry in '.SS hadal render ' '.SS hadal zoom ' '.B \-\-checkpoint\-every SECONDS'; do
    grep -F -- "$entry" hadal.1
done
