// RUN: fillz-opt %s --split-input-file --verify-diagnostics

// expected-error @below {{unknown level type 'runs'; write dense, compressed, singleton, rle, lz77 or runmap}}
#bad = #fillz.encoding<{ map = (i) -> (i : runs) }>

// -----

// expected-error @below {{a rle level has no properties}}
#bad = #fillz.encoding<{ map = (i) -> (i : rle(nonunique)) }>

// -----

// expected-error @below {{unknown level property 'nonordered'}}
#bad = #fillz.encoding<{ map = (i) -> (i : compressed(nonordered)) }>

// -----

// expected-error @below {{two dimensions are named 'i'}}
#bad = #fillz.encoding<{ map = (i, i) -> (i : rle) }>

// -----

// expected-error @below {{'k' is not a dimension; write one of i, j}}
#bad = #fillz.encoding<{ map = (i, j) -> (i : dense, k : rle) }>

// -----

// expected-error @below {{dimension 'i' has two levels}}
#bad = #fillz.encoding<{ map = (i) -> (i : dense, i : rle) }>

// -----

// expected-error @below {{a level stores one whole dimension}}
#bad = #fillz.encoding<{ map = (i) -> (i floordiv 2 : dense) }>

// -----

// expected-error @below {{dimension 'j' has no level; add 'j : dense'}}
#bad = #fillz.encoding<{ map = (i, j) -> (i : rle) }>

// -----

// expected-error @below {{'posWidth' is given twice}}
#bad = #fillz.encoding<{ map = (i) -> (i : rle), posWidth = 8, posWidth = 8 }>

// -----

// expected-error @below {{unknown field 'explicitVal'}}
#bad = #fillz.encoding<{ map = (i) -> (i : compressed), explicitVal = 1 }>

// -----

// expected-error @below {{an encoding needs levels}}
#bad = #fillz.encoding<{ posWidth = 8 }>

// -----

// expected-error @below {{a width cannot be 12}}
#bad = #fillz.encoding<{ map = (i) -> (i : rle), crdWidth = 12 }>

// -----

// expected-error @below {{singleton level 0 must follow a nonunique level}}
#bad = #fillz.encoding<{ map = (i) -> (i : singleton) }>

// -----

// expected-error @below {{singleton level 1 must follow a nonunique level}}
#bad = #fillz.encoding<{ map = (i, j) -> (i : compressed, j : singleton) }>

// -----

// expected-error @below {{nonunique level 0 needs a singleton level after it}}
#bad = #fillz.encoding<{ map = (i, j) -> (i : compressed(nonunique), j : rle) }>

// -----

// expected-error @below {{only compressed and singleton levels have gaps to fill}}
#bad = #fillz.encoding<{ map = (i) -> (i : rle), fill = 1 : i8 }>

// -----

// expected-error @below {{a fill cannot be []}}
#bad = #fillz.encoding<{ map = (i) -> (i : compressed), fill = [] }>

// -----

// expected-error @below {{a fill cannot be "white"}}
#bad = #fillz.encoding<{ map = (i) -> (i : compressed), fill = "white" }>

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : rle) }>
// expected-error @below {{the encoding has 1 levels but the tensor has rank 2}}
func.func private @f(tensor<?x?xi8, #encoding>)

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : rle) }>
// expected-error @below {{an encoded tensor cannot hold 'f8E5M2'}}
func.func private @f(tensor<?xf8E5M2, #encoding>)

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : rle) }>
// expected-error @below {{an encoded tensor cannot hold 'ui4'}}
func.func private @f(tensor<?xui4, #encoding>)

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : compressed), fill = [1 : i32, 2 : i8] }>
// expected-error @below {{the fill is 2 : i8 but the elements are 'i32'}}
func.func private @f(tensor<?xi32, #encoding>)

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : rle), crdWidth = 8 }>
// expected-error @below {{extent 256 does not fit crdWidth = 8}}
func.func private @f(tensor<256xi8, #encoding>)

// -----

#encoding = #fillz.encoding<{ map = (i) -> (i : compressed), crdWidth = 8 }>
// expected-error @below {{extent 257 does not fit crdWidth = 8}}
func.func private @f(tensor<257xi8, #encoding>)
