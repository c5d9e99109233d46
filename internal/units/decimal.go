// Package units reads and prints quantities as people write them: 150us, 5%, 100Mb/s, 1kHz.
//
// A unit is never guessed: only zero may go without one.
package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// maxText is the longest quantity that is read, in bytes.
const maxText = 100

var (
	errNoNumber = errors.New("it does not start with a number")
	errTooLarge = errors.New("it is too large")
)

// cutNumber splits s into its leading number, in Go's syntax, and the rest.
// A decimal comma is read as a point, unless it could group thousands.
func cutNumber(s string) (number, rest string, err error) {
	if len(s) > maxText {
		return "", "", fmt.Errorf("it is longer than %d characters", maxText)
	}
	s = strings.TrimSpace(s)
	start := 0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		start = 1
	}
	end := skipDigits(s, start)
	whole, decimals := s[start:end], 0
	if end < len(s) && (s[end] == '.' || s[end] == ',') {
		decimals = skipDigits(s, end+1) - end - 1
		if s[end] == ',' && decimals == 3 && len(whole) <= 3 && strings.Trim(whole, "0") != "" {
			return "", "", errors.New("its comma could mark decimals or thousands: write a point, or leave it out")
		}
		end += 1 + decimals
	}
	if whole == "" && decimals == 0 {
		return "", "", errNoNumber
	}
	if end < len(s) && (s[end] == 'e' || s[end] == 'E') {
		i := end + 1
		if i < len(s) && (s[i] == '-' || s[i] == '+') {
			i++
		}
		if j := skipDigits(s, i); j-i > 3 {
			return "", "", errTooLarge
		} else if j > i {
			end = j
		}
	}
	return strings.Replace(s[:end], ",", ".", 1), strings.TrimSpace(s[end:]), nil
}

func skipDigits(s string, i int) int {
	for i < len(s) && s[i] >= '0' && s[i] <= '9' {
		i++
	}
	return i
}

// shift returns number × 10^power, rounded once.
func shift(number string, power int) (float64, error) {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(number), "e")
	given, _ := strconv.Atoi(exponent) // 0 where there is none
	v, err := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(given+power), 64)
	if err != nil {
		return 0, errTooLarge
	}
	return v, nil
}

// exactly prints v × 10^power without the noise that multiplying would add.
func exactly(v float64, power int) string {
	if shifted, err := shift(strconv.FormatFloat(v, 'e', -1, 64), power); err == nil {
		v = shifted
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// FormatNumber prints v to four significant digits, or whole where it has more, without trailing zeros.
func FormatNumber(v float64) string {
	size := math.Abs(v)
	switch {
	case v == 0:
		return "0"
	case math.IsNaN(v), size >= 1e15, size < 1e-6:
		return strconv.FormatFloat(v, 'g', 4, 64)
	case size >= 1000:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	text := strconv.FormatFloat(v, 'f', 3-int(math.Floor(math.Log10(size))), 64)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

// notA words the error of every parser here.
func notA(what, text string, cause error) error {
	return fmt.Errorf("%.40q is not a %s: %w", strings.TrimSpace(text), what, cause)
}
