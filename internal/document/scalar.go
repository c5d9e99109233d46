package document

import (
	"encoding"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
)

func decodeScalar(v reflect.Value, text string, tag reflect.StructTag) (err error) {
	if allowed := tag.Get("oneof"); allowed != "" {
		if text, err = Choose("value", text, strings.Split(allowed, ",")); err != nil {
			return err
		}
	}
	if reader, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return reader.UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		return decodeBool(v, text)
	case v.CanInt(), v.CanUint():
		return decodeInteger(v, text)
	case v.CanFloat():
		number, err := units.ParseNumber(strings.ReplaceAll(text, "_", ""))
		v.SetFloat(number)
		return err
	default:
		return fmt.Errorf("no document can hold a %s", v.Type())
	}
	return nil
}

func decodeBool(v reflect.Value, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		v.SetBool(true)
	case "false", "no", "off":
		v.SetBool(false)
	default:
		return fmt.Errorf("%.40q is neither true nor false", text)
	}
	return nil
}

func decodeInteger(v reflect.Value, text string) error {
	n, err := ParseInteger(text)
	switch {
	case err != nil:
		return err
	case v.CanInt() && n.IsInt64() && !v.OverflowInt(n.Int64()):
		v.SetInt(n.Int64())
	case v.CanUint() && n.IsUint64() && !v.OverflowUint(n.Uint64()):
		v.SetUint(n.Uint64())
	case v.CanUint() && n.Sign() < 0:
		return fmt.Errorf("%.40s is negative", text)
	default:
		return fmt.Errorf("%.40s is too large", text)
	}
	return nil
}

// ParseInteger reads 10000, 10_000, 1e4 and 0x2710. A leading 0 does not mean octal.
func ParseInteger(text string) (*big.Int, error) {
	digits, base := strings.ToLower(strings.ReplaceAll(text[:min(len(text), 200)], "_", "")), 10
	if strings.HasPrefix(digits, "0x") || strings.HasPrefix(digits, "0b") || strings.HasPrefix(digits, "0o") {
		base = 0
	}
	if n, ok := new(big.Int).SetString(digits, base); ok {
		return n, nil
	}
	if i := strings.LastIndexAny(digits, "., '"); i > 0 && len(digits)-i == 4 && strings.Trim(digits[i+1:], "0123456789") == "" {
		return nil, fmt.Errorf("%.40q is not a whole number: write it without a separator, or as in 10_000", text)
	}
	f, err := units.ParseNumber(digits)
	if err != nil || f != math.Trunc(f) {
		return nil, fmt.Errorf("%.40q is not a whole number", text)
	}
	n, _ := big.NewFloat(f).Int(nil)
	return n, nil
}
