package frame

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

// spelled builds a frame as text, with the CRC by long division.
func spelled(id uint16, data []byte) string {
	text := fmt.Sprintf("0%011b000%04b", id, len(data))
	for _, b := range data {
		text += fmt.Sprintf("%08b", b)
	}
	rest, _ := new(big.Int).SetString(text+strings.Repeat("0", 15), 2)
	for rest.BitLen() > 15 {
		rest.Xor(rest, new(big.Int).Lsh(big.NewInt(0b1100_0101_1001_1001), uint(rest.BitLen()-16)))
	}
	stuffed := ""
	for _, bit := range text + fmt.Sprintf("%015b", rest) {
		if stuffed += string(bit); strings.HasSuffix(stuffed, "00000") {
			stuffed += "1"
		} else if strings.HasSuffix(stuffed, "11111") {
			stuffed += "0"
		}
	}
	return stuffed + "1" + "01" + "1111111"
}

func TestCANBits(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		id, data := rapid.Uint16Max(0x7ff).Draw(t, "id"), rapid.SliceOfN(rapid.Byte(), 0, CANData).Draw(t, "data")
		got, want := CANBits(id, data), len(spelled(id, data))
		if all := got + CANIntermission; got != want || all < CANLeastBits(len(data)) || all > 55+10*len(data) {
			t.Fatalf("%d bits, want %d, and within the published bounds", got, want)
		}
	})
}
