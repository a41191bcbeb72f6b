package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
)

func init() { sections["formats"] = benchFormats }

const formatRate = 2000

// binaryFormats make a file of each binary format from frames of fileChannels samples.
var binaryFormats = []struct {
	name string
	make func(samples []int16) ([]byte, error)
}{
	{"OTB+", makeOTB}, {"MAT v4", makeLevel4}, {"MAT v5", makeLevel5}, {"MAT v7.3", makeHDF5},
	{"C3D", makeC3D}, {"XDF", makeXDF}, {"Poly5", makePoly5}, {".npy", makeNPY}, {".npz", makeNPZ},
}

func benchFormats() (figures []figure, err error) {
	folder, err := os.MkdirTemp("", "myobit-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	path := func(scale int) string { return filepath.Join(folder, strconv.Itoa(scale)) }
	random, samples := rand.New(rand.NewPCG(5, 6)), make([]int16, 10*fileSeconds*formatRate*fileChannels)
	for i := range samples {
		samples[i] = int16(200 * random.NormFloat64())
	}
	for _, format := range binaryFormats {
		for _, scale := range []int{1, 10} {
			content, err := format.make(samples[:len(samples)/10*scale])
			if err = errors.Join(err, os.WriteFile(path(scale), content, 0o600)); err != nil {
				return nil, fmt.Errorf("%s: %w", format.name, err)
			}
		}
		both, err := readingFigures(format.name, path)
		if err != nil {
			return nil, err
		}
		figures = append(figures, both...)
	}
	return figures, nil
}

func littleEndian[T int16 | uint16 | uint32 | float32 | float64](values ...T) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values) // it knows these types
	return b
}

func asFloats(samples []int16) []byte {
	x := make([]float32, len(samples))
	for i, v := range samples {
		x[i] = float32(v)
	}
	return littleEndian(x...)
}

func frameCount(samples []int16) uint32 { return uint32(len(samples) / fileChannels) }

func makeOTB(samples []int16) ([]byte, error) {
	device := fmt.Appendf(nil, `<Device Name="DUE" DeviceTotalChannels="%d" SampleFrequency="%d" ad_bits="16"/>`, fileChannels, formatRate)
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for name, content := range map[string][]byte{"a.sig": littleEndian(samples...), "a.xml": device} {
		err := w.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))})
		if _, failed := w.Write(content); err != nil || failed != nil {
			return nil, errors.Join(err, failed)
		}
	}
	err := w.Close()
	return b.Bytes(), err
}

// makeLevel4 lays the samples out as LabChart does.
func makeLevel4(samples []int16) ([]byte, error) {
	var starts, ends, rates []float64
	for c, n := 0.0, float64(frameCount(samples)); c < fileChannels; c++ {
		starts, ends, rates = append(starts, c*n+1), append(ends, c*n+n), append(rates, formatRate)
	}
	column := func(name string, precision, rows uint32, data []byte) []byte {
		return slices.Concat(littleEndian(10*precision, rows, 1, 0, uint32(len(name)+1)), []byte(name+"\x00"), data)
	}
	return slices.Concat(column("data", 1, uint32(len(samples)), asFloats(samples)), column("datastart", 0, fileChannels, littleEndian(starts...)),
		column("dataend", 0, fileChannels, littleEndian(ends...)), column("samplerate", 0, fileChannels, littleEndian(rates...))), nil
}

func makeLevel5(samples []int16) ([]byte, error) {
	singles := func(name string, rows, columns uint32, data []byte) []byte {
		body := slices.Concat(littleEndian[uint32](6, 8, 7, 0, 5, 8, rows, columns, 2<<16|1), []byte(name+"\x00\x00"), littleEndian(7, uint32(len(data))), data)
		return append(littleEndian(14, uint32(len(body))), body...)
	}
	var packed bytes.Buffer
	z, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed) // a valid level
	_, err := z.Write(singles("em", fileChannels, frameCount(samples), asFloats(samples)))
	err = errors.Join(err, z.Close())
	return slices.Concat(fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file"), littleEndian(15, uint32(packed.Len())), packed.Bytes(),
		singles("Fs", 1, 1, littleEndian[float32](formatRate))), err
}

func makeHDF5(samples []int16) ([]byte, error) {
	cmd := exec.Command("/usr/bin/python3", "-c", fmt.Sprintf(`
import io, sys, h5py, numpy
out = io.BytesIO()
with h5py.File(out, "w", userblock_size=512) as f:
    x = numpy.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, %[1]d)
    f.create_dataset("emg", data=x, chunks=(2048, %[1]d), compression=1, shuffle=True)
    f["Fs"] = [[%[2]d]]
sys.stdout.buffer.write(b"MATLAB 7.3 MAT-file".ljust(512) + out.getvalue()[512:])`, fileChannels, formatRate))
	cmd.Stdin, cmd.Stderr = bytes.NewReader(asFloats(samples)), os.Stderr
	return cmd.Output()
}

// makeC3D has ten markers in frames of 100 Hz.
func makeC3D(samples []int16) ([]byte, error) {
	const markers, subframes = 10, formatRate / 100
	b := make([]byte, 1024)
	copy(b, slices.Concat(littleEndian(0x5002, markers, subframes*fileChannels, 1, uint16(frameCount(samples)/subframes), 0),
		littleEndian[float32](1), littleEndian[uint16](3, subframes), littleEndian[float32](100)))
	copy(b[512:], "\x01\x50\x01\x54")
	for frame := range slices.Chunk(samples, subframes*fileChannels) {
		b = append(append(b, make([]byte, 8*markers)...), littleEndian(frame...)...)
	}
	return b, nil
}

// makeXDF stamps every sample, and has a clock offset after each half second.
func makeXDF(samples []int16) ([]byte, error) {
	b := []byte("XDF:")
	add := func(tag uint16, body []byte) {
		b = append(b, slices.Concat([]byte{4}, littleEndian(uint32(6+len(body))), littleEndian(tag, 1, 0), body)...)
	}
	add(2, fmt.Appendf(nil, "<info><channel_count>%d</channel_count><nominal_srate>%d</nominal_srate><channel_format>int16</channel_format></info>", fileChannels, formatRate))
	var n float64
	for chunk := range slices.Chunk(samples, formatRate/2*fileChannels) {
		body := append([]byte{4}, littleEndian(frameCount(chunk))...)
		for frame := range slices.Chunk(chunk, fileChannels) {
			body, n = append(append(append(body, 8), littleEndian(n/formatRate)...), littleEndian(frame...)...), n+1
		}
		add(3, body)
		add(4, littleEndian(n/formatRate, 1))
	}
	return b, nil
}

func makePoly5(samples []int16) ([]byte, error) {
	const blockSamples = 200
	b := make([]byte, 217)
	copy(b, "POLY SAMPLE FILEversion 2.03\r\n\x1a\xcb")
	copy(b[114:], slices.Concat(littleEndian[uint16](formatRate, formatRate), []byte{0, 2 * fileChannels, 0}, littleEndian(frameCount(samples))))
	b[147] = blockSamples
	for range fileChannels {
		b = slices.Concat(b, []byte("\x04(Lo)"), make([]byte, 131), []byte("\x04(Hi)"), make([]byte, 131))
	}
	for block := range slices.Chunk(samples, blockSamples*fileChannels) {
		b = append(append(b, make([]byte, 86)...), asFloats(block)...)
	}
	return b, nil
}

func numPyArray(kind, shape string, data []byte) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s)}\n", kind, shape)
	return slices.Concat([]byte("\x93NUMPY\x01\x00"), littleEndian(uint16(len(header))), []byte(header), data)
}

// makeNPY has the times in its first column.
func makeNPY(samples []int16) ([]byte, error) {
	var x []float64
	for i, v := range samples {
		if i%fileChannels == 0 {
			x = append(x, float64(i/fileChannels)/formatRate)
		}
		x = append(x, float64(v))
	}
	return numPyArray("<f8", fmt.Sprint(frameCount(samples), ", ", fileChannels+1), littleEndian(x...)), nil
}

func makeNPZ(samples []int16) ([]byte, error) {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for name, content := range map[string][]byte{
		"emg.npy": numPyArray("<i2", fmt.Sprint(frameCount(samples), ", ", fileChannels), littleEndian(samples...)),
		"fs.npy":  numPyArray("<i2", "", littleEndian[int16](formatRate)),
	} {
		w, err := archive.Create(name)
		if err == nil {
			_, err = io.Copy(w, bytes.NewReader(content))
		}
		if err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return b.Bytes(), err
}
