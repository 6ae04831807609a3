#!/bin/sh
# A scripted test runner. It prints the TAP that `node --test` would for the files that `tests` in checked.ts writes,
# without starting a Node process for each file.
exec awk -F "'" -v q="'" '
  BEGIN { print "TAP version 13" }
  /^test\.skip/ { print "ok " ++count " - " $2 " # SKIP"; next }
  /^test.*throw/ {
    print "not ok " ++count " - " $2 "\n  ---\n  location: " q FILENAME ":" FNR ":1" q "\n  ..."
    failed = 1
    next
  }
  /^test/ { print "ok " ++count " - " $2 }
  END { print "1.." count; exit failed }
' "$PWD"/*.test.mjs
