// Shortest-path trees by LEMON (-DLEMON) or Boost Graph, each on its fastest static graph, for ctypes.
// Arcs come sorted by tail. An unreached node gets the largest int64.

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

using Arcs = std::vector<std::pair<int, int>>;

#ifdef LEMON
#include <lemon/dijkstra.h>
#include <lemon/static_graph.h>

class Solver {
    using Graph = lemon::StaticDigraph;
    using Weights = Graph::ArcMap<int64_t>;
    Graph graph;
    Weights weights{graph};
    lemon::Dijkstra<Graph, Weights> search{graph, weights};

public:
    Solver(int node_count, const Arcs &arcs, const int64_t *weight) {
        graph.build(node_count, arcs.begin(), arcs.end());
        for (int arc = 0; arc < graph.arcNum(); ++arc) weights[graph.arc(arc)] = weight[arc];
    }
    void run(int source) { search.run(graph.node(source)); }
    int64_t distance(int index) const {
        auto node = graph.node(index);
        return search.reached(node) ? search.dist(node) : std::numeric_limits<int64_t>::max();
    }
};
#else
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>

class Solver {
    boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, int64_t, boost::no_property,
                                       uint32_t, uint32_t> graph;
    std::vector<int64_t> distances;
    std::vector<uint32_t> parents;

public:
    Solver(int node_count, const Arcs &arcs, const int64_t *weight)
        : graph(boost::edges_are_sorted, arcs.begin(), arcs.end(), weight, node_count),
          distances(node_count), parents(node_count) {}
    void run(int source) {
        boost::dijkstra_shortest_paths_no_color_map(
            graph, source,
            boost::predecessor_map(parents.data())
                .distance_map(distances.data())
                .weight_map(boost::get(boost::edge_bundle, graph)));
    }
    int64_t distance(int node) const { return distances[node]; }
};
#endif

extern "C" {
Solver *build(int node_count, int arc_count, const int64_t *tail, const int64_t *head, const int64_t *weight) {
    Arcs arcs;
    for (int arc = 0; arc < arc_count; ++arc) arcs.emplace_back(tail[arc], head[arc]);
    return new Solver(node_count, arcs, weight);
}

void run(Solver *solver, int source) { solver->run(source); }

void read_distances(const Solver *solver, int node_count, int64_t *distances) {
    for (int node = 0; node < node_count; ++node) distances[node] = solver->distance(node);
}
}
