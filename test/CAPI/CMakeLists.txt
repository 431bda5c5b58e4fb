fillz_add_unit_test(CAPITest SOURCES DialectTest.cpp LINK FillzCAPI GTest::gmock)
