package format

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Decode reads text of a binary file as UTF-8, or else as Windows-1252.
func Decode(b []byte) string {
	if !utf8.Valid(b) {
		b, _ = charmap.Windows1252.NewDecoder().Bytes(b) // every byte has a meaning
	}
	return string(b)
}

// Padded reads text that ends at a zero byte, or is filled up with spaces.
func Padded(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return strings.TrimSpace(Decode(b))
}

// Symbol turns the ways of spelling out a voltage's unit into V, mV and uV.
func Symbol(unit string) string {
	switch strings.TrimSuffix(strings.ToLower(unit), "s") {
	case "volt":
		return "V"
	case "millivolt", "mvolt":
		return "mV"
	case "microvolt", "uvolt", "µvolt", "μvolt", "µv", "μv":
		return "uV"
	}
	return unit
}
