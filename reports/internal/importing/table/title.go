package table

import "bytes"

// isTotal reports whether a cell names a result of other rows, and is unlikely to be a label.
func isTotal(cell []byte) bool {
	name := new(phrase).fold(cell)
	switch string(name) {
	case "total", "totals", "subtotal", "sum", "average", "mean", "stddev", "stdev", "std dev", "standard deviation",
		"summe", "gesamt", "gesamtergebnis", "mittelwert", "somme", "moyenne":
		return true
	}
	return bytes.HasSuffix(name, []byte(" total"))
}

// mayBeTotal reports whether a cell names a result of other rows, or else is a label, as in load=max.
func mayBeTotal(cell []byte) bool {
	switch string(new(phrase).fold(cell)) {
	case "min", "max", "minimum", "maximum", "avg", "std", "count", "anzahl", "range", "jitter":
		return true
	}
	return isQuantile(cell)
}

func isQuantile(cell []byte) bool {
	switch string(new(phrase).fold(cell)) {
	case "median", "p50", "p90", "p95", "p99", "p99.9":
		return true
	}
	return false
}
