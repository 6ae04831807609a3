#!/bin/sh
# A scripted agent. It notes the call, then runs the next script written for its hat; the last one repeats.
# Making a folder is atomic, so steps that run together never share a number.
claim() { n=1; until [ ! -d "$1$n" ] && mkdir "$1$n" 2>/dev/null; do n=$((n + 1)); done; }

claim "$OUTSIDE/calls/"
export CALL="$OUTSIDE/calls/$n"
cat >"$CALL/prompt"
printf '%s\n' "$HATS_HAT" "$HATS_TOPIC" "$HATS_ITERATION" "$PWD" "$$" >"$CALL/draft" && mv "$CALL/draft" "$CALL/facts"

claim "$OUTSIDE/turns/$HATS_HAT."
while [ "$n" -gt 0 ] && [ ! -f "$OUTSIDE/scripts/$HATS_HAT.$n" ]; do n=$((n - 1)); done
[ "$n" -gt 0 ] || { echo "nothing is scripted for $HATS_HAT" >&2; exit 9; }
. "$OUTSIDE/scripts/$HATS_HAT.$n"
