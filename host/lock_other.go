//go:build !linux && !darwin

package host

// lockPort leaves it to the system to keep a port to one program.
func lockPort(string) (unlock func(), err error) { return func() {}, nil }
