package wire

// BlockSamples is the number of one-bit samples in a BitBlock.
const BlockSamples = 32

// blockHead is the number of words before the data of either kind of block.
const blockHead = 3

// BitBlock carries the one-bit samples of all inputs.
type BitBlock struct {
	Tag     uint8
	Pattern bool   // they are the test pattern
	Start   uint32 // number of the first sample, a multiple of BlockSamples
	Inputs  int
	Samples [BlockSamples]uint64 // bit i is input i
}

// Kind returns KindBits.
func (BitBlock) Kind() Kind { return KindBits }

func (b BitBlock) payload() []uint16 {
	w := make([]uint16, blockHead+b.Inputs*BlockSamples/16)
	w[0], w[1], w[2] = uint16(b.Tag)|bit(b.Pattern, FlagPattern), uint16(b.Start), uint16(b.Start>>16)
	for s, sample := range b.Samples {
		for i := range b.Inputs {
			at := s*b.Inputs + i
			w[blockHead+at/16] |= uint16(sample>>i&1) << (at % 16)
		}
	}
	return w
}

func parseBits(w []uint16) (Frame, bool) {
	data := len(w) - blockHead
	inputs := data * 16 / BlockSamples
	if inputs < 1 || inputs > MaxInputs || inputs*BlockSamples != data*16 {
		return nil, false
	}
	b := BitBlock{Tag: uint8(w[0]), Pattern: w[0]&FlagPattern != 0, Start: join(w[1], w[2]), Inputs: inputs}
	at := 0
	for s := range b.Samples {
		for i := 0; i < inputs; {
			take := min(inputs-i, 16-at%16)
			b.Samples[s] |= (uint64(w[blockHead+at/16]>>(at%16)) & (1<<take - 1)) << i
			i, at = i+take, at+take
		}
	}
	return b, true
}

const (
	// BlockScans is the number of scans in an ADCBlock.
	BlockScans = 8
	// CodeMask selects the converter's 12 bits of a word in ADCBlock.Codes.
	CodeMask = 0x0FFF
	// CodeBlanked marks a word if the blanking input was high at any time from
	// the end of the scan before to the end of this conversion.
	CodeBlanked = 0x8000
)

// ADCBlock carries samples of the ADC lane. Scan k starts with one-bit sample
// Start + k x Identity.ADCDivider.
type ADCBlock struct {
	Tag   uint8
	Start uint32
	Codes []uint16 // BlockScans scans, each a word for every channel
}

// Kind returns KindADC.
func (ADCBlock) Kind() Kind { return KindADC }

func (b ADCBlock) payload() []uint16 {
	return append([]uint16{uint16(b.Tag), uint16(b.Start), uint16(b.Start >> 16)}, b.Codes...)
}

func parseADC(w []uint16) (Frame, bool) {
	if len(w) <= blockHead || (len(w)-blockHead)%BlockScans != 0 {
		return nil, false
	}
	return ADCBlock{Tag: uint8(w[0]), Start: join(w[1], w[2]), Codes: append([]uint16(nil), w[blockHead:]...)}, true
}
