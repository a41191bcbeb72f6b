package xlsx

import (
	"bufio"
	"encoding/binary"
	"errors"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// sharedStrings is the table to which cells of text refer. It is spooled, since
// it is as large as the sheet where numbers were saved as text.
type sharedStrings struct {
	text   format.Spool
	bounds format.Spool // where each string starts, then where the last ends
}

const boundSize = 8

func (b *Book) readStrings() error {
	text, bounds := bufio.NewWriter(&b.strings.text), bufio.NewWriter(&b.strings.bounds)
	var start, end uint64
	mark := func() error {
		start = end
		_, err := bounds.Write(binary.LittleEndian.AppendUint64(bounds.AvailableBuffer(), end))
		return err
	}
	if err := mark(); err != nil {
		return err
	}
	err := b.walk("xl/sharedStrings.xml", handler{
		text: func(within string, piece []byte) error {
			if within != "t" {
				return nil
			}
			if end += uint64(len(piece)); end-start > format.MaxLine {
				return errTooLong
			}
			_, err := text.Write(piece)
			return err
		},
		end: func(name string) error {
			if name != "si" {
				return nil
			}
			return mark()
		},
	})
	return errors.Join(err, text.Flush(), bounds.Flush())
}

func (s *sharedStrings) count() int64 { return s.bounds.Size()/boundSize - 1 }

func (s *sharedStrings) get(i int64) (string, error) {
	var bounds [2 * boundSize]byte
	if err := format.ReadFull(&s.bounds, bounds[:], i*boundSize); err != nil {
		return "", err
	}
	start := binary.LittleEndian.Uint64(bounds[:])
	text := make([]byte, binary.LittleEndian.Uint64(bounds[boundSize:])-start)
	err := format.ReadFull(&s.text, text, int64(start))
	return string(text), err
}

// Close discards the workbook's temporary files.
func (b *Book) Close() error { return errors.Join(b.strings.text.Close(), b.strings.bounds.Close()) }
