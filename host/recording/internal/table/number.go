package table

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// scanNumber reads the number that starts at b[from] and returns where it ends,
// or -1 if none starts there. The value is strconv's to the bit: up to 15 digits
// and a power of ten up to 22 are both exact, so one division rounds correctly
// (Clinger, 1990). Up to 19 are divided as integers, and strconv gets the rest.
func scanNumber(b []byte, from int, decimal byte) (float64, int) {
	i := from
	if uint(i) >= uint(len(b)) {
		return 0, -1
	}
	// Signs are random in a signal, so they are taken without a branch.
	var negative uint64
	if b[i] == '-' {
		negative = 1
	}
	if b[i] == '+' {
		i++
	}
	i += int(negative)
	var mantissa uint64
	first := i
	for ; uint(i) < uint(len(b)) && b[i]-'0' < 10; i++ {
		mantissa = mantissa*10 + uint64(b[i]-'0')
	}
	digits, exponent := i-first, 0
	if uint(i) < uint(len(b)) && b[i] == decimal {
		i++
		first = i
		for i+8 <= len(b) {
			eight, ok := eightDigits(binary.LittleEndian.Uint64(b[i:]))
			if !ok {
				break
			}
			mantissa, i = mantissa*1e8+eight, i+8
		}
		for ; uint(i) < uint(len(b)) && b[i]-'0' < 10; i++ {
			mantissa = mantissa*10 + uint64(b[i]-'0')
		}
		digits, exponent = digits+i-first, first-i
	}
	if digits == 0 {
		return 0, -1
	}
	if uint(i) < uint(len(b)) && b[i]|0x20 == 'e' {
		var power int
		if power, i = scanExponent(b, i+1); i < 0 {
			return 0, -1
		}
		exponent += power
	}
	var v float64
	switch {
	case digits > 19 && digits-leadingZeros(b[from:i]) > 19: // the mantissa has overflowed
		return longNumber(b[from:i], decimal), i
	case mantissa >= 1<<53 || exponent < -22 || exponent > 22:
		if mantissa == 0 || exponent > 0 || -exponent >= len(powersOfFive) {
			return longNumber(b[from:i], decimal), i
		}
		v = divide(mantissa, -exponent)
	case exponent <= 0:
		v = float64(int64(mantissa)) / powersOfTen[-exponent]
	default:
		v = float64(int64(mantissa)) * powersOfTen[exponent]
	}
	return math.Float64frombits(math.Float64bits(v) | negative<<63), i
}

func scanExponent(b []byte, i int) (power, end int) {
	sign := 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		if b[i] == '-' {
			sign = -1
		}
		i++
	}
	first := i
	for ; i < len(b) && b[i]-'0' < 10; i++ {
		power = min(power*10+int(b[i]-'0'), 1e8)
	}
	if i == first {
		return 0, -1
	}
	return sign * power, i
}

func longNumber(b []byte, decimal byte) float64 {
	if decimal != '.' {
		b = []byte(strings.Replace(string(b), ",", ".", 1))
	}
	v, _ := strconv.ParseFloat(string(b), 64) // out of range is infinite, a missing sample
	return v
}

// eightDigits returns the value of eight characters, the first in the low byte,
// if all are digits. It adds neighbours pairwise, three times over.
func eightDigits(word uint64) (uint64, bool) {
	const each = 0x0101010101010101
	digits := word - '0'*each
	if (digits|(digits+0x76*each))&(0x80*each) != 0 {
		return 0, false
	}
	pairs := (digits*10 + digits>>8) & 0x00FF00FF00FF00FF
	fours := (pairs*100 + pairs>>16) & 0x0000FFFF0000FFFF
	return (fours*10000 + fours>>32) & 0xFFFFFFFF, true
}

// powersOfFive holds those that fit 64 bits.
var powersOfFive = func() (p [28]uint64) {
	p[0] = 1
	for k := 1; k < len(p); k++ {
		p[k] = 5 * p[k-1]
	}
	return p
}()

// divide returns m / 10^k correctly rounded, for m above 0. It divides by 5^k to
// 62 bits or more, and a remainder sets the last so that no tie is false.
func divide(m uint64, k int) float64 {
	mShift, dShift := bits.LeadingZeros64(m), bits.LeadingZeros64(powersOfFive[k])
	m <<= mShift
	quotient, remainder := bits.Div64(m>>2, m<<62, powersOfFive[k]<<dShift)
	if remainder != 0 {
		quotient |= 1
	}
	return float64(int64(quotient)) * math.Float64frombits(uint64(1023+dShift-mShift-62-k)<<52)
}

// leadingZeros counts the zeros before the first other digit of a number.
func leadingZeros(number []byte) int {
	zeros := 0
	for _, c := range number {
		if c == '0' {
			zeros++
		} else if c > '0' {
			break
		}
	}
	return zeros
}
