splitkit_add_suite(automatic)
target_sources(test_automatic PRIVATE ../auxspace/whitney.cpp ../frontal/systems.cpp)
