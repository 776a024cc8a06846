# Rounds a CSV table's numbers to six digits, beyond which processors differ.
BEGIN { FS = OFS = "," }
{
    for (i = 1; i <= NF; i++)
        if ($i ~ /^-?[0-9]+\.[0-9]+(e[-+]?[0-9]+)?$/)
            $i = sprintf("%.6g", $i)
    print
}
