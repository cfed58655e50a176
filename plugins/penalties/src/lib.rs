//! The standard penalties.

mod column_variance;
mod elastic_net;
mod group_lasso;
mod l1;
mod l2;
mod l_infinity;
mod linear;
mod nuclear;
mod smoothness;
mod squared_l1;
mod squared_l2;
mod total_variation;
mod total_variation_2d;
mod vector;

bisg_plugin::export!(
    symbol = "bisg_plugin_penalties";
    l1::L1,
    l1::WeightedL1,
    l2::L2,
    l2::Distance,
    squared_l2::SquaredL2,
    squared_l2::SquaredDistance,
    squared_l1::SquaredL1,
    l_infinity::LInfinity,
    elastic_net::ElasticNet,
    group_lasso::GroupLasso,
    total_variation::TotalVariation,
    smoothness::Smoothness,
    linear::Linear,
    total_variation_2d::TotalVariation2d,
    nuclear::Nuclear,
    column_variance::ColumnVariance,
);
