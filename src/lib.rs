pub mod management;
pub mod math;
pub mod population;
