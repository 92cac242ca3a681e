// Package md2man takes the place, by a line in the main go.mod, of the Markdown
// converter that urfave/cli links for man pages. We write none, and the real one
// builds its tables at every start of the program.
package md2man

// Render is never called.
func Render([]byte) []byte { panic("certverify has no man pages") }
