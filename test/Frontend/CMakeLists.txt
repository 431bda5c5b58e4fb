fillz_add_unit_test(FrontendTest
  SOURCES NotationTest.cpp PromotionTest.cpp
  LINK FillzFrontend GTest::gmock)
