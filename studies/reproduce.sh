#!/bin/sh
# Runs or resumes every reduced study into OUT_DIR/<name>, with its report. Their small tables go to
# OUT_DIR/tables, and are compared with those kept in results/. A table that differs is named, and is
# not a failure; a study that fails is, and the others still run.
set -eu

if [ $# -ne 3 ]; then
    echo "usage: sh $0 PROGRAM OUT_DIR RANKS" >&2
    exit 2
fi
program=$1
out=$2
ranks=$3
studies=$(dirname "$0")
kept=$studies/../results

# The tables to keep of a study: those that docs/papers.md draws on.
tables_of() {
    case $1 in
    smile-frames-* | smile-series-*) echo summary tuning subjects anova_pairs ;;
    smile-masks) echo gfactor_summary ;;
    smile-scan-*) echo summary tuning subjects curve_summary ;;
    cookie-*spective) echo summary tuning subjects kruskal_wallis kruskal_wallis_pairs paired ;;
    spirit-grappa) echo summary tuning subjects t1_summary ;;
    kt-simulation) echo tuning subjects velocity_summary ;;
    kt-volunteers) echo tuning subjects velocity_summary paired ;;
    *) echo summary tuning subjects ;;
    esac
}

failed=
mkdir -p "$out/tables"
rm -f "$out"/tables/*.*.csv
for study in "$studies"/reduced/*.yaml; do
    name=$(basename "$study" .yaml)
    status=0
    "$program" run "$study" -o "$out/$name" -n "$ranks" || status=$?
    case $status in
    0) ;;
    1)
        failed="$failed $name"
        continue
        ;;
    *) exit "$status" ;;
    esac
    "$program" report "$out/$name" || failed="$failed $name"
    for table in $(tables_of "$name"); do
        rows=$("$program" table "$out/$name" "$table" --csv)
        printf '%s\n' "$rows" | LC_ALL=C awk -f "$studies/round.awk" >"$out/tables/$name.$table.csv"
    done
done

different=0
count=0
for new in "$out"/tables/*.*.csv; do
    [ -f "$new" ] || continue
    old=$kept/$(basename "$new")
    count=$((count + 1))
    if [ ! -f "$old" ]; then
        echo "$new: there is no kept table"
        different=$((different + 1))
    elif ! LC_ALL=C awk -f "$studies/compare.awk" "$old" "$new"; then
        different=$((different + 1))
    fi
done
echo "$different of $count tables differ from those kept in results/"
if [ -n "$failed" ]; then
    echo "failed:$failed" >&2
    exit 1
fi
